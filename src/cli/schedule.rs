//! Decides how the threads are divided among the inputs. A large input is counted alone, with all
//! the threads. Small inputs are counted several at a time, on one thread each. Either way, the
//! results are delivered in the order of the inputs.
//!
//! Whether an input is small may show only when it is opened, so the inputs are taken in *rounds*.
//! A round hands out inputs to the threads until an input proves large or the storage proves slow.
//! When the round has ended, the large input is counted. The results of any later inputs that the
//! round had already begun are held back until then.
//!
//! On slow storage, later rounds use more threads, so that many inputs can be waited for at once.

use std::{
    sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    time::Duration,
};

use crate::{
    error::Result,
    input::ReadTimer,
    parallel::{JOBS_ON_CALLING_THREAD, Permits, Pool},
};

/// The number of extra threads that load small inputs from slow storage.
const WAITING_THREADS: usize = 12;
/// Loading a small input is slow if it takes this much longer than the estimated time for copying
/// as many bytes out of the page cache.
const SLOW_LOAD: Duration = Duration::from_micros(400);
/// The storage is taken to be slow after this many consecutive slow loads.
const SLOW_LOADS_IN_A_ROW: usize = 3;

/// The work that the schedule needs done on each input. Inputs are identified by their index.
pub(super) trait Tasks: Sync {
    /// An input that has been opened but not yet read.
    type Opened: Send;
    /// The result of counting an input, which may be a failure.
    type Counted: Send;

    /// Returns `None` for a small input, which it may read into `bytes`. If the input is large, is
    /// to be skipped or cannot be read, returns an [`Attempt`] that says so. `is_alone` is true if no other input is being read at the same time.
    fn load(&self, index: usize, is_alone: bool, bytes: &mut Vec<u8>) -> Option<Attempt<Self>>;

    /// Returns roughly how much memory it takes to count input `index` on one thread, if that is small.
    fn memory(&self, _index: usize) -> usize {
        0
    }

    /// Counts an input that [`Self::load`] has found small, using the threads of `pool`. `bytes` is empty if the
    /// input has not been read.
    fn count_small(&self, index: usize, bytes: &[u8], pool: &Pool) -> Self::Counted;

    /// Counts an input that [`Self::load`] has left for later. No other input is being read
    /// meanwhile.
    fn count_large(&self, index: usize, opened: Option<Self::Opened>) -> Self::Counted;

    /// Moves the progress bar on to input `index`. All the inputs before it are done.
    fn show_as_current(&self, index: usize);
}

/// What became of an input in its round.
pub(super) enum Attempt<T: Tasks + ?Sized> {
    /// The input needs no more work, and this is its result.
    Counted(T::Counted),
    /// The input is left until the round has ended, because it needs all the threads or has to be
    /// tried with no other input open, as when a server allows only one connection. This holds the input if it is already open.
    Left(Option<T::Opened>),
}

/// Runs [`Tasks`] on a number of inputs.
pub(super) struct Schedule<'a, T> {
    tasks: &'a T,
    inputs: usize,
    /// The usual pool, which has a thread for each core that may be used.
    pool: &'a Pool,
    /// The pool for slow storage, whose threads spend most of their time waiting for reads.
    waiting: Pool,
    /// A pool of one thread, for a small input that is counted at the same time as other inputs.
    single: Pool,
    /// A permit for each thread of `pool`. Counting takes a permit, so that the extra threads of
    /// `waiting` do not use more cores than are allowed.
    cores: Permits,
    slow_loads_in_a_row: AtomicUsize,
    /// Whether rounds run on `waiting` instead of `pool`.
    is_slow: bool,
}

/// The state of one round, which its threads share.
struct Round {
    /// The index of the round's first input.
    first: usize,
    /// The number of inputs that the round has handed out so far.
    handed_out: AtomicUsize,
    /// Whether an input has been [left](Attempt::Left) for later, which ends the round.
    has_left_one: AtomicBool,
}

impl<'a, T: Tasks> Schedule<'a, T> {
    /// Returns a schedule for `inputs` inputs. On slow storage, at most `most_open` of them are
    /// loaded at once.
    pub(super) fn new(tasks: &'a T, inputs: usize, pool: &'a Pool, most_open: usize) -> Self {
        Self {
            tasks,
            inputs,
            pool,
            waiting: Pool::new((pool.threads() + WAITING_THREADS).min(most_open)),
            single: pool.part(1, pool.threads()),
            cores: Permits::new(pool.threads()),
            slow_loads_in_a_row: AtomicUsize::new(0),
            is_slow: false,
        }
    }

    /// If `is_slow`, treats the storage as slow without measuring it. The limit of `most_open` then
    /// applies from the first input on.
    pub(super) fn slow_from_the_start(self, is_slow: bool) -> Self {
        Self { is_slow, ..self }
    }

    /// Counts the inputs, and calls `done` with the index and the result of each, in order. Stops
    /// at the first error that `done` returns.
    pub(super) fn run(
        mut self,
        mut done: impl FnMut(usize, T::Counted) -> Result<()> + Send,
    ) -> Result<()> {
        let mut first = 0;
        while first < self.inputs {
            let round = Round {
                first,
                handed_out: AtomicUsize::new(0),
                has_left_one: AtomicBool::new(false),
            };
            let held = self.run_round(&round, &mut done)?;
            let handed_out = round.handed_out.into_inner();
            // A round this short ran on one thread, so more threads would not have made it quicker.
            self.is_slow |= self.proves_slow() && handed_out > JOBS_ON_CALLING_THREAD;
            first += handed_out;
            for (index, attempt) in held {
                self.finish(index, attempt, &mut done)?;
            }
        }
        Ok(())
    }

    /// Runs one round, and passes results to `done` until it reaches an input that was left for
    /// later. Returns the attempts from that input on, which the caller has to finish.
    fn run_round(
        &self,
        round: &Round,
        done: &mut (impl FnMut(usize, T::Counted) -> Result<()> + Send),
    ) -> Result<Vec<(usize, Attempt<T>)>> {
        let mut held = Vec::new();
        let work = |bytes: &mut Vec<u8>, number, index| {
            // A pool runs its first jobs on the calling thread alone, before it wakes other
            // threads.
            let attempt = self.attempt(index, number < JOBS_ON_CALLING_THREAD, bytes);
            round.has_left_one.fetch_or(matches!(attempt, Attempt::Left(_)), Relaxed);
            Ok((index, attempt))
        };
        let merge = |(index, attempt)| match attempt {
            Attempt::Counted(_) if held.is_empty() => self.finish(index, attempt, done),
            _ => {
                held.push((index, attempt));
                Ok(())
            }
        };
        let pool = if self.is_slow { &self.waiting } else { self.pool };
        let next = || Ok(self.hand_out(round).map(|index| (index, self.tasks.memory(index))));
        pool.run_within_budget(next, Vec::new, work, merge).and(Ok(held))
    }

    /// Returns the index of the next input, or `None` if the round is over.
    fn hand_out(&self, round: &Round) -> Option<usize> {
        let index = round.first + round.handed_out.load(Relaxed);
        let needs_more_threads = !self.is_slow && index > round.first && self.proves_slow();
        if index == self.inputs || needs_more_threads || round.has_left_one.load(Relaxed) {
            return None;
        }
        round.handed_out.fetch_add(1, Relaxed);
        Some(index)
    }

    /// Loads and counts input `index` if it is small, and notes whether loading it was slow.
    fn attempt(&self, index: usize, is_alone: bool, bytes: &mut Vec<u8>) -> Attempt<T> {
        let timer = ReadTimer::start();
        if let Some(attempt) = self.tasks.load(index, is_alone, bytes) {
            return attempt;
        }
        match timer.storage_delay(bytes.len()) > SLOW_LOAD {
            true => _ = self.slow_loads_in_a_row.fetch_add(1, Relaxed),
            false => self.slow_loads_in_a_row.store(0, Relaxed),
        }
        let (_core, pool) = (self.cores.take(), if is_alone { self.pool } else { &self.single });
        Attempt::Counted(self.tasks.count_small(index, bytes, pool))
    }

    /// Counts input `index` if it was left for later, and passes its result to `done`.
    fn finish(
        &self,
        index: usize,
        attempt: Attempt<T>,
        done: &mut impl FnMut(usize, T::Counted) -> Result<()>,
    ) -> Result<()> {
        self.tasks.show_as_current(index);
        match attempt {
            Attempt::Counted(counted) => done(index, counted),
            Attempt::Left(opened) => done(index, self.tasks.count_large(index, opened)),
        }
    }

    fn proves_slow(&self) -> bool {
        self.slow_loads_in_a_row.load(Relaxed) >= SLOW_LOADS_IN_A_ROW
    }
}

#[cfg(test)]
mod tests {
    use std::thread::sleep;

    use super::*;
    use crate::error::Error;

    const THREADS: usize = 3;

    /// Tasks that record how many inputs are being loaded and counted at once.
    #[derive(Default)]
    struct Watcher {
        large_one_in: usize,
        load_time: Duration,
        loading: Gauge,
        counting: Gauge,
    }

    #[derive(Default)]
    struct Gauge {
        now: AtomicUsize,
        most: AtomicUsize,
    }

    impl Gauge {
        fn hold(&self, time: Duration) {
            self.most.fetch_max(self.now.fetch_add(1, Relaxed) + 1, Relaxed);
            sleep(time);
            self.now.fetch_sub(1, Relaxed);
        }
    }

    impl Tasks for Watcher {
        type Opened = usize;
        type Counted = usize;

        fn load(&self, index: usize, _: bool, bytes: &mut Vec<u8>) -> Option<Attempt<Self>> {
            self.loading.hold(self.load_time);
            *bytes = vec![index as u8];
            (index + 1).is_multiple_of(self.large_one_in).then_some(Attempt::Left(Some(index)))
        }

        fn count_small(&self, _: usize, bytes: &[u8], _: &Pool) -> usize {
            self.counting.hold(Duration::from_millis(1));
            bytes[0].into()
        }

        fn count_large(&self, _: usize, opened: Option<usize>) -> usize {
            assert_eq!(self.loading.now.load(Relaxed) + self.counting.now.load(Relaxed), 0);
            opened.unwrap()
        }

        fn show_as_current(&self, _: usize) {}
    }

    /// Runs a schedule of 100 inputs in which `done` fails for the input `failing`. Returns the
    /// indexes that `done` was called with.
    fn run(watcher: &Watcher, most_open: usize, failing: usize) -> Vec<usize> {
        let (pool, mut done) = (Pool::new(THREADS), Vec::new());
        let schedule =
            Schedule::new(watcher, 100, &pool, most_open).slow_from_the_start(most_open < THREADS);
        let result = schedule.run(|index, counted| {
            assert_eq!(index, counted);
            done.push(index);
            if index == failing { Err(Error::cut_short()) } else { Ok(()) }
        });
        assert_eq!(result.is_err(), failing < 100);
        done
    }

    #[test]
    fn each_input_is_done_once_and_in_order_until_delivering_a_result_fails() {
        for large_one_in in [1, 2, 7, 1000] {
            let watcher = Watcher { large_one_in, ..Watcher::default() };
            assert_eq!(run(&watcher, usize::MAX, 100), Vec::from_iter(0..100));
            assert_eq!(run(&watcher, usize::MAX, 41), Vec::from_iter(0..=41));
        }
    }

    #[test]
    fn slow_storage_gets_more_threads_to_wait_but_none_more_to_count() {
        for (most_open, expected) in
            [(usize::MAX, THREADS + 1..=THREADS + WAITING_THREADS), (2, 1..=2)]
        {
            let load_time = Duration::from_millis(10);
            let watcher = Watcher { large_one_in: 1000, load_time, ..Watcher::default() };
            assert_eq!(run(&watcher, most_open, 100).len(), 100);
            assert!(expected.contains(&watcher.loading.most.into_inner()));
            assert!(watcher.counting.most.into_inner() <= THREADS);
        }
    }
}
