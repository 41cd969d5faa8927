//! Opens and counts one input, whenever the schedule says.

use std::{
    io::{self, Read},
    sync::Arc,
};

use super::{
    from_index::Lookup,
    progress::Display,
    request::Request,
    say,
    schedule::{Attempt, Schedule, Tasks},
};
use crate::{
    error::{ErrorKind, Result, Warning},
    input::{LOST_VERSION, Location, Notify, Opened, Progress, Source, Tee, UrlOptions, duplicate},
    parallel::Pool,
    reports::Results,
};

/// An input of up to this size is read whole, and counted on one thread.
const SMALL_BYTES: u64 = 4 << 20;

/// An input's results and warnings, or `None` if it was not read because they could not be written.
pub(super) type Counted = Result<Option<(Results, Vec<Warning>)>>;

pub(super) struct Reading<'a> {
    pub(super) request: &'a Request,
    pub(super) display: &'a Display,
    pub(super) progress: &'a Progress,
    /// Whether each input is passed over, because its subject's files could not be claimed.
    pub(super) is_refused: Vec<bool>,
}

impl Reading<'_> {
    pub(super) fn schedule(&self) -> Schedule<'_, Self> {
        let (locations, pool) = (&self.request.inputs.locations, &self.request.counter.pool);
        let most_open = self.request.settings.most_connections().unwrap_or(usize::MAX);
        let has_urls = || locations.iter().any(|location| matches!(location, Location::Url(_)));
        Schedule::new(self, locations.len(), pool, most_open)
            .slow_from_the_start(most_open < pool.threads() && has_urls())
    }

    fn warner(&self, location: &Location) -> Notify {
        let (is_shown, name, interrupt) = (
            self.request.settings.shows_warnings(),
            location.describe(),
            self.display.interrupter(),
        );
        Arc::new(move |notice: &str| {
            if is_shown {
                interrupt(&|| say(format_args!("{name}: warning: {notice}")));
            }
        })
    }

    fn url_options(&self, location: &Location) -> UrlOptions {
        self.request.settings.url_options(self.warner(location))
    }

    /// `passed` is what `--tee` has passed on so far.
    fn count(&self, location: &Location, opened: Opened, passed: &mut (u64, u32)) -> Counted {
        let Opened { mut source, size, .. } = opened;
        self.display.learn_size(size);
        if self.request.settings.tee {
            // Not `Stdout`, which would search every write for line ends.
            source = Source::stream(Tee::new(source, duplicate(io::stdout())?, passed));
        }
        self.read(source.reporting_to(self.progress), location, &self.request.counter.pool)
    }

    fn read(&self, source: Source, location: &Location, pool: &Pool) -> Counted {
        let counter = &self.request.counter;
        counter.read(source, &counter.pass(&location.name()), pool).map(Some)
    }
}

impl Tasks for Reading<'_> {
    type Opened = Opened;
    type Counted = Counted;

    fn load(&self, index: usize, is_alone: bool, bytes: &mut Vec<u8>) -> Option<Attempt<Self>> {
        if self.is_refused[index] {
            return Some(Attempt::Counted(Ok(None)));
        }
        let location = &self.request.inputs.locations[index];
        let (is_url, file_size) = (matches!(location, Location::Url(_)), location.size());
        let is_small = |size: &u64| (1..=SMALL_BYTES).contains(size);
        let may_open = (is_url || file_size.as_ref().is_some_and(is_small))
            && (location.can_be_opened_twice() || is_url && is_alone);
        if !may_open || self.request.inputs.locations.len() == 1 || self.request.may_use_index {
            return Some(Attempt::Left(None));
        }
        let mut load = || -> Result<_> {
            // One that is refused beside others is tried again alone.
            let options = UrlOptions { is_optional: !is_alone, ..self.url_options(location) };
            let mut opened = location.open(0, &options)?;
            let Some(size) = opened.size.or(file_size).filter(is_small) else {
                // An idle stream could keep an earlier input from a server that allows only one.
                return Ok(Some(Attempt::Left(is_alone.then_some(opened))));
            };
            bytes.resize(size as usize, 0);
            opened.source.read_exact(bytes)?;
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
        self.read(Source::stream(bytes), &self.request.inputs.locations[index], pool)
    }

    fn count_large(&self, index: usize, opened: Option<Opened>) -> Counted {
        let location = &self.request.inputs.locations[index];
        let options = &self.url_options(location);
        let lookup = Lookup { counter: &self.request.counter, options };
        if self.request.may_use_index
            && let Some(table) =
                lookup.table(location, self.request.inputs.details[index].index.as_ref())
        {
            return Ok(Some((Results { idxstats: Some(table), ..Results::default() }, Vec::new())));
        }
        let opened = opened.map_or_else(|| location.open(0, options), Ok)?;
        let (rewind, mut passed) = (self.display.rewinder(), (0, 0));
        match self.count(location, opened, &mut passed) {
            Err(error)
                if error.kind() == ErrorKind::Io(LOST_VERSION)
                    && matches!(location, Location::Url(_)) =>
            {
                (options.notify)(&format!("{error}; starting again, as one stream"));
                rewind();
                let one_stream = UrlOptions { connections: Some(1), ..options.clone() };
                self.count(location, location.open(0, &one_stream)?, &mut passed)
            }
            counted => counted,
        }
    }

    fn begin(&self, index: usize) {
        self.display.begin(index, &self.request.inputs.locations[index]);
    }
}
