//! The worker pool that every format and every input shares.
//!
//! Jobs are handed out in file order, worked on in any order, and merged in file order again.
//! So the result, or the error, is the one that a single thread would reach.

use std::{
    iter,
    sync::{Condvar, Mutex, OnceLock},
};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::{
    InOrder,
    locks::{OnDrop, lock, timed_as_serial},
    threads,
};
use crate::error::{Error, Result};

/// The calling thread does this many jobs by itself before it wakes other threads, because waking
/// them would cost more than it saves on a very small input.
pub(crate) const JOBS_ON_CALLING_THREAD: usize = 2;
/// Bounds memory: this many jobs a thread may be between handing out and merging.
const JOBS_PER_THREAD: usize = 3;

#[derive(Debug)]
pub(crate) struct Pool {
    threads: usize,
    /// Started on first need. The caller works too, and alone if the system refuses threads.
    helpers: OnceLock<Option<ThreadPool>>,
}

impl Pool {
    pub(crate) fn new(threads: usize) -> Self {
        Self {
            threads: 1 + threads.saturating_sub(1).min(threads::room_for_counting()),
            helpers: OnceLock::new(),
        }
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    /// Runs `work` on each job that `next` gives, and `merge` on the results in the jobs' order.
    /// `work` also gets its thread's state, from `new_worker`, and the job's number.
    pub(crate) fn run<Job, Worker, Done: Send>(
        &self,
        next: impl FnMut() -> Result<Option<Job>> + Send,
        new_worker: impl Fn() -> Worker + Sync,
        work: impl Fn(&mut Worker, usize, Job) -> Result<Done> + Sync,
        merge: impl FnMut(Done) -> Result<()> + Send,
    ) -> Result<()> {
        let line = Line {
            intake: Mutex::new(Intake { next, issued: 0, exhausted: false }),
            outlet: Mutex::new(Outlet {
                merge,
                waiting: InOrder::default(),
                stopped: false,
                error: None,
            }),
            advanced: Condvar::new(),
            window: self.threads * JOBS_PER_THREAD,
        };
        let work_on = |most_jobs: usize| {
            let _stop = OnDrop(|| line.stop_if_panicking());
            let mut worker = new_worker();
            (0..most_jobs).all(|_| {
                let Some((number, job)) = line.take() else { return false };
                line.finish(number, job.and_then(|job| work(&mut worker, number, job)));
                true
            })
        };
        if work_on(JOBS_ON_CALLING_THREAD) {
            match self.helpers() {
                Some(helpers) => helpers.in_place_scope(|scope| {
                    for _ in 0..helpers.current_num_threads() {
                        scope.spawn(|_| _ = work_on(usize::MAX));
                    }
                    work_on(usize::MAX);
                }),
                None => _ = work_on(usize::MAX),
            }
        }
        lock(&line.outlet).error.take().map_or(Ok(()), Err)
    }

    fn helpers(&self) -> Option<&ThreadPool> {
        let start = || {
            // `ulimit -u` counts all of a user's threads, so only trying shows what is left.
            let counts = iter::successors(Some(self.threads - 1), |count| Some(count / 2));
            let mut counts = counts.take_while(|&count| count > 0);
            counts.find_map(|count| ThreadPoolBuilder::new().num_threads(count).build().ok())
        };
        self.helpers.get_or_init(start).as_ref()
    }
}

/// One run's shared state.
struct Line<Next, Merge, Done> {
    intake: Mutex<Intake<Next>>,
    outlet: Mutex<Outlet<Merge, Done>>,
    advanced: Condvar,
    window: usize,
}

struct Intake<Next> {
    next: Next,
    issued: usize,
    exhausted: bool,
}

struct Outlet<Merge, Done> {
    merge: Merge,
    waiting: InOrder<Result<Done>>,
    stopped: bool,
    error: Option<Error>,
}

impl<Job, Done, Next, Merge> Line<Next, Merge, Done>
where
    Next: FnMut() -> Result<Option<Job>>,
    Merge: FnMut(Done) -> Result<()>,
{
    fn take(&self) -> Option<(usize, Result<Job>)> {
        let mut intake = lock(&self.intake);
        let number = intake.issued;
        let is_full = |outlet: &mut Outlet<_, _>| {
            !outlet.stopped && number >= outlet.waiting.given_out() + self.window
        };
        if intake.exhausted || self.advanced.wait_while(lock(&self.outlet), is_full).ok()?.stopped {
            return None;
        }
        let job = timed_as_serial(&mut intake.next).transpose();
        intake.exhausted = !matches!(job, Some(Ok(_)));
        intake.issued += 1;
        Some((number, job?))
    }

    fn finish(&self, number: usize, result: Result<Done>) {
        let mut guard = lock(&self.outlet);
        let outlet = &mut *guard;
        outlet.stopped |= result.is_err();
        outlet.waiting.insert(number, result);
        while outlet.error.is_none()
            && let Some(result) = outlet.waiting.pop()
        {
            outlet.error = result.and_then(|done| timed_as_serial(|| (outlet.merge)(done))).err();
            outlet.stopped |= outlet.error.is_some();
        }
        drop(guard);
        self.advanced.notify_all();
    }

    /// A panic must reach the caller, not leave the others waiting for its job.
    fn stop_if_panicking(&self) {
        if std::thread::panicking() {
            lock(&self.outlet).stopped = true;
            self.advanced.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::{
        panic::{AssertUnwindSafe, catch_unwind},
        sync::atomic::{AtomicUsize, Ordering::Relaxed},
        thread::sleep,
        time::Duration,
    };

    use super::*;

    /// Runs endless jobs, of which number 5 is slow, and returns the order of merging.
    fn run(work: impl Fn(usize) -> Result<usize> + Sync) -> (Vec<usize>, Error) {
        let mut merged = Vec::new();
        let work = |_: &mut (), number, ()| {
            sleep(Duration::from_millis(if number == 5 { 50 } else { 0 }));
            work(number)
        };
        let merge = |number| {
            merged.push(number);
            Ok(())
        };
        let error = Pool::new(4).run(|| Ok(Some(())), || (), work, merge).unwrap_err();
        (merged, error)
    }

    fn fail_from(first: usize, number: usize) -> Result<usize> {
        if number < first { Ok(number) } else { Err(Error::damaged(number.to_string())) }
    }

    #[test]
    fn the_first_error_in_order_wins_even_if_it_comes_last() {
        let (merged, error) = run(|number| fail_from(5, number));
        assert_eq!((merged, error.to_string()), (vec![0, 1, 2, 3, 4], "5".into()));
    }

    #[test]
    fn a_slow_job_holds_the_others_back() {
        let highest = AtomicUsize::new(0);
        let (merged, _) = run(|number| {
            let highest = highest.fetch_max(number, Relaxed);
            assert!(highest < number + 4 * JOBS_PER_THREAD);
            fail_from(100, number)
        });
        assert_eq!(merged, Vec::from_iter(0..100));
    }

    #[test]
    fn a_panic_reaches_the_caller() {
        let work = |number| if number == 5 { panic!("planned") } else { Ok(number) };
        assert!(catch_unwind(AssertUnwindSafe(|| run(work))).is_err());
    }
}
