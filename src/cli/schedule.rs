//! Takes the inputs in order: a large one with all the threads, small ones several at a time.

use std::{
    io::{self, Read},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use super::{args::Args, from_index::Lookup, inputs::Inputs, progress::Display, say};
use crate::{
    Counter,
    error::{Result, Warning},
    input::{Location, Notify, Opened, Source, Tee, duplicate, wait_in},
    parallel::{JOBS_BEFORE_HELP, Permits, Pool},
    report::Report,
};

const SMALL_BYTES: u64 = 4 << 20;
/// On slow storage, this many further threads wait for small inputs.
const WAITING_THREADS: usize = 12;
const SLOW_LOAD: Duration = Duration::from_micros(400);
const SLOW_LOADS_IN_A_ROW: usize = 3;

pub(super) type Counted = Result<(Vec<Report>, Vec<Warning>)>;

enum Attempt {
    Counted(Counted),
    /// It needs all the threads, or has to be tried with nothing else open.
    Left(Option<Opened>),
}

pub(super) struct Schedule<'a> {
    pub(super) args: &'a Args,
    pub(super) counter: &'a Counter,
    pub(super) display: &'a Display,
    pub(super) inputs: &'a Inputs,
}

impl Schedule<'_> {
    /// Gives `done` each input's index and outcome, in order, until it fails.
    pub(super) fn run(
        &self,
        mut done: impl FnMut(usize, Counted) -> Result<()> + Send,
    ) -> Result<()> {
        let Self { counter, inputs: Inputs { locations, .. }, display, .. } = self;
        let threads = counter.pool().threads();
        let most_open = self.args.most_connections().unwrap_or(usize::MAX);
        let (single, wide) = (Pool::new(1), Pool::new((threads + WAITING_THREADS).min(most_open)));
        let (cores, slow_loads, mut next) = (Permits::new(threads), AtomicUsize::new(0), 0);
        let mut is_slow =
            most_open < threads && locations.iter().any(|it| matches!(it, Location::Url(_)));
        while next < locations.len() {
            let (first, has_left_one, mut held) = (next, AtomicBool::new(false), Vec::new());
            let proves_slow = || slow_loads.load(Relaxed) >= SLOW_LOADS_IN_A_ROW;
            let take = || {
                let is_over =
                    has_left_one.load(Relaxed) || !is_slow && next > first && proves_slow();
                let index = Some(next).filter(|&index| index < locations.len() && !is_over);
                next += usize::from(index.is_some());
                Ok(index)
            };
            let work = |bytes: &mut Vec<u8>, number: usize, index: usize| {
                let (is_alone, began) = (number < JOBS_BEFORE_HELP, Instant::now());
                let attempt = self.load(&locations[index], is_alone, bytes).unwrap_or_else(|| {
                    match wait_in(bytes.len(), began.elapsed()) > SLOW_LOAD {
                        true => _ = slow_loads.fetch_add(1, Relaxed),
                        false => slow_loads.store(0, Relaxed),
                    }
                    let (_core, pool) =
                        (cores.take(), if is_alone { counter.pool() } else { &single });
                    let (source, name) = (Source::stream(&bytes[..]), locations[index].name());
                    Attempt::Counted(counter.read_on(pool, source, &name))
                });
                has_left_one.fetch_or(matches!(attempt, Attempt::Left(_)), Relaxed);
                Ok((index, attempt))
            };
            let merge = |(index, attempt)| match attempt {
                Attempt::Counted(counted) if held.is_empty() => {
                    display.begin(index, &locations[index]);
                    done(index, counted)
                }
                attempt => {
                    held.push((index, attempt));
                    Ok(())
                }
            };
            if is_slow { &wide } else { counter.pool() }.run(take, Vec::new, work, merge)?;
            is_slow |= proves_slow() && next - first > JOBS_BEFORE_HELP;
            for (index, attempt) in held {
                display.begin(index, &locations[index]);
                let counted = match attempt {
                    Attempt::Counted(counted) => counted,
                    Attempt::Left(opened) => self.count_large(index, opened),
                };
                done(index, counted)?;
            }
        }
        Ok(())
    }

    /// Puts a small input in `bytes`, or else says what became of it.
    fn load(&self, location: &Location, is_alone: bool, bytes: &mut Vec<u8>) -> Option<Attempt> {
        let (is_url, file_size) = (matches!(location, Location::Url(_)), location.size());
        let is_small = |size: &u64| (1..=SMALL_BYTES).contains(size);
        let may_open = (is_url || file_size.as_ref().is_some_and(is_small))
            && (location.can_be_opened_twice() || is_url && is_alone);
        if !may_open || self.inputs.locations.len() == 1 || self.args.may_use_index() {
            return Some(Attempt::Left(None));
        }
        let mut load = || -> Result<_> {
            let (mut source, remote_size) = self.open(location)?;
            let Some(size) = remote_size.or(file_size).filter(is_small) else {
                // An idle stream could keep an earlier input from a server that allows only one.
                return Ok(Some(Attempt::Left(is_alone.then_some((source, remote_size)))));
            };
            bytes.resize(size as usize, 0);
            source.read_exact(bytes)?;
            Ok((source.read(&mut [0])? > 0).then_some(Attempt::Left(None)))
        };
        load().unwrap_or_else(|error| {
            Some(if is_url && is_alone {
                Attempt::Counted(Err(error))
            } else {
                Attempt::Left(None)
            })
        })
    }

    fn warner(&self, location: &Location) -> Notify {
        let (is_shown, name, interrupt) =
            (self.args.shows_warnings(), location.describe(), self.display.interrupter());
        Arc::new(move |notice: &str| {
            if is_shown {
                interrupt(&|| say(format_args!("{name}: warning: {notice}")));
            }
        })
    }

    fn open(&self, location: &Location) -> Result<Opened> {
        location.open(&self.args.url_options(self.warner(location)))
    }

    fn count_large(&self, index: usize, opened: Option<Opened>) -> Counted {
        let location = &self.inputs.locations[index];
        let options = &self.args.url_options(self.warner(location));
        let lookup = Lookup { counter: self.counter, options };
        if self.args.may_use_index()
            && let Some(table) = lookup.table(location, self.inputs.origins[index].index.as_ref())
        {
            return Ok((vec![Report::of_references(location.name(), table)], Vec::new()));
        }
        let (mut source, remote_size) = opened.map_or_else(|| self.open(location), Ok)?;
        self.display.learn_size(remote_size);
        if self.args.tee {
            // Not `Stdout`, which would search every write for line ends.
            source = Source::stream(Tee::new(source, duplicate(io::stdout())?));
        }
        self.counter.read(source, &location.name())
    }
}
