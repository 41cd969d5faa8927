//! Opens and counts the inputs of a run. The [`Schedule`] decides when and on which threads
//! each input is read, and calls the [`Tasks`] that are implemented here.

use std::{
    collections::VecDeque,
    io::{self, Read},
    sync::{Arc, Mutex},
    thread,
};

use super::{
    destination::Streamed,
    from_index,
    inputs::Subject,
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
    limits,
    parallel::{Pool, lock},
    reports::{Lanes, Pass, Requests, Results, idxstats::IdxstatsRequest},
};

/// Among several inputs, an input of up to this size is loaded into memory whole, so that it can be
/// counted on one thread while other threads count other inputs.
const SMALL_BYTES: u64 = 4 << 20;
/// A local file of up to this size is counted on one thread too, if enough inputs follow to keep the other threads
/// busy. It has too few jobs for many threads, and they would all be idle at its start and its end.
const MEDIUM_BYTES: u64 = 64 << 20;
/// What one thread takes for the reports of whole records, besides the input's own bytes, from a BAM and from
/// any other input. Most of the latter are CRAMs.
const MEMORY_OF_BAM: usize = 8 << 20;
const MEMORY_OF_OTHER: usize = 32 << 20;

/// An input's results and warnings. It is `Ok(None)` if the input was skipped, because its report
/// could not have been written or because `--resume` keeps its result.
pub(super) type Counted = Result<Option<Findings>>;

/// The reports that were made from all the inputs of a subject together, and their warnings.
pub(super) type Joint = Result<(Results, Vec<Warning>)>;

/// What is needed to read the inputs of one run.
pub(super) struct Reading<'a> {
    run: &'a Run,
    display: &'a Display,
    progress: &'a Progress,
    streamed: &'a Streamed,
    /// Whether any report needs more of a record than its flags.
    takes_records: bool,
    /// The results of the later inputs of a subject whose inputs have been read side by side.
    lanes: Mutex<VecDeque<Counted>>,
    /// That subject's joint reports.
    joint: Mutex<Option<Joint>>,
}

impl<'a> Reading<'a> {
    pub(super) fn new(
        run: &'a Run,
        display: &'a Display,
        progress: &'a Progress,
        streamed: &'a Streamed,
    ) -> Self {
        let takes_records = run.counter.requests().iter().any(|it| it.takes_records());
        let (lanes, joint) = Default::default();
        Self { run, display, progress, streamed, takes_records, lanes, joint }
    }

    /// Returns the joint reports of the subject whose last input has just been delivered, if it has any.
    pub(super) fn take_joint(&self) -> Option<Joint> {
        lock(&self.joint).take()
    }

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

    /// Opens input `index`, and notes the first version that it is seen to have.
    fn open(&self, index: usize, options: &UrlOptions) -> Result<Opened> {
        let opened = self.run.inputs.locations[index].open(options)?;
        opened.version.clone().map(|it| self.run.inputs.details[index].version.set(it));
        Ok(opened)
    }

    /// Counts input `index`, through its index if that saves time. With `--tee`, copies it to standard output.
    fn count(
        &self,
        index: usize,
        opened: Option<Opened>,
        requests: &Requests,
        pool: &Pool,
    ) -> Counted {
        let Some(files) = self.streamed.of_inputs[index].clone() else { return Ok(None) };
        let location = &self.run.inputs.locations[index];
        let (options, name) = (&self.url_options(location), location.name());
        let Run { counter, inputs, settings, may_use_index, .. } = self.run;
        let find = |purpose| {
            Indexed::find(location, inputs.details[index].index.as_ref(), purpose, options)
        };
        if *may_use_index
            && let Some(table) = find(IndexUse::Counts)
                .and_then(|bam| from_index::table(&bam, counter, &*options.notify))
        {
            let results =
                Results::failed(requests, "only the index was read").with::<IdxstatsRequest>(table);
            return Ok(Some((Found::Reports(results), Vec::new())));
        }
        let pass = &Pass { pool, files, ..counter.pass(&name) };
        if !settings.tee {
            let find =
                || find(IndexUse::Records).inspect(|it| self.display.learn_size(Some(it.size())));
            let warn = &mut |warning: Warning| (options.notify)(&warning.to_string());
            if let counted @ Some(_) =
                counter.read_through_index(find, Some(self.progress), requests, pass, warn)?
            {
                return Ok(counted);
            }
        }
        // This is the length and the CRC of what `--tee` has copied so far. It lets a second reading of
        // the same input go on without repeating those bytes.
        let mut passed = (0, 0);
        let mut read = |Opened { mut source, size, .. }| {
            self.display.learn_size(size);
            if settings.tee {
                // `Stdout` is line-buffered and would search every write for line ends, so the copy
                // goes to a duplicate of its descriptor.
                source = Source::stream(Tee::new(source, duplicate(io::stdout())?, &mut passed));
            }
            counter.read(source.reporting_to(self.progress), requests, pass).map(Some)
        };
        let rewind = self.display.rewinder();
        match read(opened.map_or_else(|| self.open(index, options), Ok)?) {
            Err(error)
                if error.kind() == ErrorKind::Io(LOST_VERSION)
                    && matches!(location, Location::Url(_)) =>
            {
                (options.notify)(&format!("{error}; starting again, as one stream"));
                rewind();
                read(location.open(&UrlOptions { connections: Some(1), ..options.clone() })?)
            }
            counted => counted,
        }
    }

    /// Reads all the inputs of `subject` side by side, and returns the result of each.
    fn count_lanes(&self, subject: &Subject) -> VecDeque<Counted> {
        let (Run { counter, inputs, settings, lanes_dir, .. }, all) =
            (self.run, subject.inputs.clone());
        let files = self.streamed.of_merged.get(&all.start).cloned().unwrap_or_default();
        let pass = &Pass { files, ..counter.pass(&subject.name) };
        let urls = inputs.locations[all.clone()]
            .iter()
            .filter(|it| matches!(it, Location::Url(_)))
            .count();
        let obstacle = match settings.most_connections() {
            _ if all.len() > limits::LANES => Some(format!(
                "a sample of more than {} files has to be joined with samtools merge",
                limits::LANES
            )),
            Some(most) if most < urls => {
                Some("--connections is too low to read the sample's URLs side by side".into())
            }
            _ => None,
        };
        let lanes = match Lanes::new(
            &counter.requests(),
            pass,
            all.len(),
            lanes_dir.is_some(),
            obstacle.clone(),
        ) {
            Ok(lanes) => lanes,
            Err(error) => return all.map(|_| Err(error.duplicate())).collect(),
        };

        let count = |index: usize| {
            lanes.read(index - all.start, |requests, pool| self.count(index, None, requests, pool))
        };
        let counted = thread::scope(|scope| {
            let start = |index| {
                let thread = obstacle
                    .is_none()
                    .then(|| thread::Builder::new().spawn_scoped(scope, move || count(index)))?;
                let cause = "the system allows too few threads to read the files side by side";
                thread.inspect_err(|_| lanes.give_up(cause)).ok()
            };
            let threads = Vec::from_iter(all.clone().map(start));
            let finish = |(index, thread): (usize, Option<thread::ScopedJoinHandle<_>>)| {
                thread.map_or_else(
                    || count(index),
                    |it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                )
            };
            VecDeque::from_iter(all.clone().zip(threads).map(finish))
        });
        *lock(&self.joint) = Some(lanes.finish(pass));
        counted
    }
}

impl Tasks for Reading<'_> {
    type Opened = Opened;
    type Counted = Counted;

    fn load(&self, index: usize, is_alone: bool, bytes: &mut Vec<u8>) -> Option<Attempt<Self>> {
        let merged = self.run.merged_subject_of(index);
        let together = merged.map_or(index..index + 1, |subject| subject.inputs.clone());
        if self.streamed.of_inputs[together].iter().all(Option::is_none) {
            return Some(Attempt::Counted(Ok(None)));
        } else if merged.is_some() {
            return Some(Attempt::Left(None));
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
        let later_inputs = self.run.inputs.locations.len() - 1 - index;
        if file_size.is_some_and(|size| (SMALL_BYTES + 1..=MEDIUM_BYTES).contains(&size))
            && later_inputs >= self.run.counter.pool.threads().max(2) - 1
        {
            bytes.clear();
            return None;
        } else if !may_open || self.run.inputs.locations.len() == 1 || wants_index {
            return Some(Attempt::Left(None));
        }
        let mut load = || -> Result<_> {
            // While other inputs are being read, a URL gets only one attempt. If the server refuses
            // it, the URL is tried again later, alone.
            let options = UrlOptions { is_optional: !is_alone, ..self.url_options(location) };
            let mut opened = self.open(index, &options)?;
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

    fn memory(&self, index: usize) -> usize {
        let is_bam = self.run.inputs.locations[index].name().as_bytes().ends_with(b".bam");
        match self.takes_records {
            true if is_bam => MEMORY_OF_BAM,
            true => MEMORY_OF_OTHER,
            false => 0,
        }
    }

    fn count_small(&self, index: usize, bytes: &[u8], pool: &Pool) -> Counted {
        if bytes.is_empty() {
            return self.count(index, None, &self.run.counter.requests(), pool);
        }
        let (counter, name) = (&self.run.counter, self.run.inputs.locations[index].name());
        let files = self.streamed.of_inputs[index].clone().unwrap_or_default();
        let pass = Pass { pool, files, ..counter.pass(&name) };
        counter
            .read(Source::stream(bytes).reporting_to(self.progress), &counter.requests(), &pass)
            .map(Some)
    }

    fn count_large(&self, index: usize, opened: Option<Opened>) -> Counted {
        let counter = &self.run.counter;
        let Some(subject) = self.run.merged_subject_of(index) else {
            return self.count(index, opened, &counter.requests(), &counter.pool);
        };
        let mut lanes = lock(&self.lanes);
        if lanes.is_empty() {
            *lanes = self.count_lanes(subject);
        }
        lanes.pop_front().expect("each lane has a result")
    }

    fn show_as_current(&self, index: usize) {
        self.display.begin(index, &self.run.inputs.locations[index]);
    }
}
