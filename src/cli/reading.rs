//! Opens and counts the inputs of a run. The [`Schedule`] decides when and on which threads
//! each input is read, and calls the [`Tasks`] that are implemented here.

use std::{
    io::{self, Read},
    sync::Arc,
};

use super::{
    from_index,
    progress::Display,
    run::Run,
    say,
    schedule::{Attempt, Schedule, Tasks},
};
use crate::{
    counter::{Findings, Found},
    error::{ErrorKind, Result, Warning},
    input::{
        IndexUse, Indexed, LOST_VERSION, Location, Notify, Opened, Progress, Source, Tee,
        UrlOptions, duplicate,
    },
    output::ClaimedFiles,
    parallel::Pool,
    reports::{Pass, Results, idxstats::IdxstatsRequest},
};

/// Among several inputs, an input of up to this size is loaded into memory whole, so that it can be
/// counted on one thread while other threads count other inputs.
const SMALL_BYTES: u64 = 4 << 20;

/// An input's results and warnings. It is `Ok(None)` if the input was skipped because its report
/// could not have been written.
pub(super) type Counted = Result<Option<Findings>>;

/// What is needed to read the inputs of one run.
pub(super) struct Reading<'a> {
    pub(super) run: &'a Run,
    pub(super) display: &'a Display,
    pub(super) progress: &'a Progress,
    /// For each input, the paths of the files that are written while it is read. It is `None` for an
    /// input that is skipped, because the files for its reports cannot be written.
    pub(super) streamed: &'a [Option<ClaimedFiles>],
}

impl Reading<'_> {
    /// Returns the schedule for the run's inputs. If `--connections` allows fewer connections
    /// than there are threads, that also limits how many URLs are loaded at once.
    pub(super) fn schedule(&self) -> Schedule<'_, Self> {
        let (locations, pool) = (&self.run.inputs.locations, &self.run.counter.pool);
        let most_open = self.run.settings.most_connections().unwrap_or(usize::MAX);
        let has_urls = || locations.iter().any(|location| matches!(location, Location::Url(_)));
        Schedule::new(self, locations.len(), pool, most_open)
            .slow_from_the_start(most_open < pool.threads() && has_urls())
    }

    /// Returns a callback that prints a warning about `location` without disturbing the progress
    /// bar.
    fn warner(&self, location: &Location) -> Notify {
        let (is_shown, name, interrupt) =
            (self.run.settings.shows_warnings(), location.describe(), self.display.interrupter());
        Arc::new(move |notice: &str| {
            if is_shown {
                interrupt(&|| say(format_args!("{name}: warning: {notice}")));
            }
        })
    }

    fn url_options(&self, location: &Location) -> UrlOptions {
        self.run.settings.url_options(self.warner(location))
    }

    /// Counts an opened input with all the threads, and copies it to standard output for `--tee`.
    ///
    /// `passed` is the length and the CRC of what `--tee` has copied so far. It lets a second
    /// reading of the same input go on without repeating those bytes.
    fn count(&self, index: usize, opened: Opened, passed: &mut (u64, u32)) -> Counted {
        let Opened { mut source, size, .. } = opened;
        self.display.learn_size(size);
        if self.run.settings.tee {
            // `Stdout` is line-buffered and would search every write for line ends, so the copy
            // goes to a duplicate of its descriptor.
            source = Source::stream(Tee::new(source, duplicate(io::stdout())?, passed));
        }
        self.read(source.reporting_to(self.progress), index, &self.run.counter.pool)
    }

    fn read(&self, source: Source, index: usize, pool: &Pool) -> Counted {
        let (counter, name) = (&self.run.counter, self.run.inputs.locations[index].name());
        let files = self.streamed[index].clone().unwrap_or_default();
        counter.read(source, &Pass { pool, files, ..counter.pass(&name) }).map(Some)
    }
}

impl Tasks for Reading<'_> {
    type Opened = Opened;
    type Counted = Counted;

    fn load(&self, index: usize, is_alone: bool, bytes: &mut Vec<u8>) -> Option<Attempt<Self>> {
        if self.streamed[index].is_none() {
            return Some(Attempt::Counted(Ok(None)));
        }
        let location = &self.run.inputs.locations[index];
        let (is_url, file_size) = (matches!(location, Location::Url(_)), location.size());
        let is_small = |size: &u64| (1..=SMALL_BYTES).contains(size);
        // An input that proves large may be closed and opened again later. A URL that may work only
        // once is therefore opened only when it is alone, in which case it can stay open.
        let may_open = (is_url || file_size.as_ref().is_some_and(is_small))
            && (location.can_be_opened_twice() || is_url && is_alone);
        // Opening a URL starts a transfer of the whole object, which an index may make needless.
        let wants_index =
            self.run.may_use_index || is_url && self.run.counter.can_gain_from_index();
        if !may_open || self.run.inputs.locations.len() == 1 || wants_index {
            return Some(Attempt::Left(None));
        }
        let mut load = || -> Result<_> {
            // While other inputs are being read, a URL gets only one attempt. If the server refuses
            // it, the URL is tried again later, alone.
            let options = UrlOptions { is_optional: !is_alone, ..self.url_options(location) };
            let mut opened = location.open(&options)?;
            let Some(size) = opened.size.or(file_size).filter(is_small) else {
                // A large input stays open only if it is alone. Its idle connection could otherwise
                // lock an earlier input out of a server that allows only one connection.
                return Ok(Some(Attempt::Left(is_alone.then_some(opened))));
            };
            bytes.resize(size as usize, 0);
            opened.source.read_exact(bytes)?;
            // An input that is longer than its stated size is read again later, as a large input.
            Ok((opened.source.read(&mut [0])? > 0).then_some(Attempt::Left(None)))
        };
        load().unwrap_or_else(|error| {
            Some(if is_url && is_alone {
                Attempt::Counted(Err(error))
            } else {
                Attempt::Left(None)
            })
        })
    }

    fn count_small(&self, index: usize, bytes: &[u8], pool: &Pool) -> Counted {
        self.read(Source::stream(bytes), index, pool)
    }

    fn count_large(&self, index: usize, opened: Option<Opened>) -> Counted {
        let location = &self.run.inputs.locations[index];
        let options = &self.url_options(location);
        let Run { counter, inputs, settings, may_use_index, .. } = self.run;
        let find = |purpose| {
            Indexed::find(location, inputs.details[index].index.as_ref(), purpose, options)
        };
        if *may_use_index
            && let Some(table) = find(IndexUse::Counts)
                .and_then(|bam| from_index::table(&bam, counter, &*options.notify))
        {
            let results = Results::failed(&counter.requests(), "only the index was read")
                .with::<IdxstatsRequest>(table);
            return Ok(Some((Found::Reports(results), Vec::new())));
        }
        if !settings.tee {
            let (name, files) = (location.name(), self.streamed[index].clone().unwrap_or_default());
            let find =
                || find(IndexUse::Records).inspect(|it| self.display.learn_size(Some(it.size())));
            let warn = &mut |warning: Warning| (options.notify)(&warning.to_string());
            let pass = Pass { files, ..counter.pass(&name) };
            if let counted @ Some(_) =
                counter.read_through_index(find, Some(self.progress), &pass, warn)?
            {
                return Ok(counted);
            }
        }
        let opened = opened.map_or_else(|| location.open(options), Ok)?;
        let (rewind, mut passed) = (self.display.rewinder(), (0, 0));
        match self.count(index, opened, &mut passed) {
            Err(error)
                if error.kind() == ErrorKind::Io(LOST_VERSION)
                    && matches!(location, Location::Url(_)) =>
            {
                (options.notify)(&format!("{error}; starting again, as one stream"));
                rewind();
                let one_stream = UrlOptions { connections: Some(1), ..options.clone() };
                self.count(index, location.open(&one_stream)?, &mut passed)
            }
            counted => counted,
        }
    }

    fn show_as_current(&self, index: usize) {
        self.display.begin(index, &self.run.inputs.locations[index]);
    }
}
