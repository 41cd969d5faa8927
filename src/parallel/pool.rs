//! The worker pool that every format and every input shares.
//!
//! Jobs are handed out in file order, worked on in any order, and merged in file order again.
//! So the result, or the error, is the one that a single thread would reach.

use std::{iter, sync::OnceLock};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::{
    line::{Capacity, Line},
    locks::OnDrop,
    memory, threads,
    timing::{Stage, timed},
};
use crate::error::Result;

/// The calling thread does this many jobs by itself before it wakes other threads, because waking
/// them would cost more than it saves on a very small input.
pub(crate) const JOBS_ON_CALLING_THREAD: usize = 2;
/// This many jobs for each thread may be between handing out and merging, if the budget allows. More would
/// gain nothing.
const JOBS_PER_THREAD: usize = 3;

#[derive(Debug)]
pub(crate) struct Pool {
    threads: usize,
    /// The bytes that the jobs may take together while they are being worked on.
    budget: usize,
    /// Started on first need. The caller works too, and alone if the system refuses threads.
    helpers: OnceLock<Option<ThreadPool>>,
}

impl Pool {
    pub(crate) fn new(threads: usize) -> Self {
        Self {
            threads: 1 + threads.saturating_sub(1).min(threads::room_for_counting()),
            budget: memory::budget(),
            helpers: OnceLock::new(),
        }
    }

    /// Returns a pool of `threads`, of which `count` can work at once within this pool's budget.
    pub(crate) fn part(&self, threads: usize, count: usize) -> Self {
        Self { budget: self.budget / count, ..Self::new(threads) }
    }

    pub(crate) fn budget(&self) -> usize {
        self.budget
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    /// Returns the limits on the jobs between handing out and merging. A job that waits for the merge has given back
    /// its worker, and holds only a small part of its bytes. So the window can be larger than the budget, which
    /// lets the threads go on past a slow job.
    pub(crate) fn window(&self) -> Capacity {
        Capacity { jobs: self.threads * JOBS_PER_THREAD, bytes: self.budget + self.budget / 2 }
    }

    /// Returns how many threads work on jobs of `bytes` each. Further threads must not even take turns with those,
    /// because the allocator keeps for each thread about as much as the thread has ever used.
    pub(crate) fn threads_for(&self, bytes: usize) -> usize {
        (self.budget / bytes.max(1)).clamp(1, self.threads)
    }

    /// Runs `work` on each job that `next` gives, and `merge` on the results in the jobs' order.
    /// `work` also gets a state from `new_worker`, which no other thread is using, and the job's number.
    pub(crate) fn run<Job, Worker: Send, Done: Send>(
        &self,
        mut next: impl FnMut() -> Result<Option<Job>> + Send,
        new_worker: impl Fn() -> Worker + Sync,
        work: impl Fn(&mut Worker, usize, Job) -> Result<Done> + Sync,
        merge: impl FnMut(Done) -> Result<()> + Send,
    ) -> Result<()> {
        self.run_within_budget(move || Ok(next()?.map(|job| (job, 0))), new_worker, work, merge)
    }

    /// As [`Self::run`], but `next` also gives the bytes that each job will take, with its worker and its result.
    /// Fewer threads work if their jobs would exceed the budget.
    pub(crate) fn run_within_budget<Job, Worker: Send, Done: Send>(
        &self,
        next: impl FnMut() -> Result<Option<(Job, usize)>> + Send,
        new_worker: impl Fn() -> Worker + Sync,
        work: impl Fn(&mut Worker, usize, Job) -> Result<Done> + Sync,
        merge: impl FnMut(Done) -> Result<()> + Send,
    ) -> Result<()> {
        let line = Line::new(next, merge, self.window());
        let work_on = |most_jobs: usize| {
            let _stop = OnDrop(|| line.stop_if_panicking());
            (0..most_jobs).all(|_| {
                let Some((ticket, job, idle)) = line.take() else { return false };
                let mut worker = idle.unwrap_or_else(&new_worker);
                let result = job
                    .and_then(|job| timed(Stage::Work, || work(&mut worker, ticket.number, job)));
                line.finish(ticket, result, worker);
                true
            })
        };
        if work_on(JOBS_ON_CALLING_THREAD) {
            match self.helpers() {
                Some(helpers) => helpers.in_place_scope(|scope| {
                    let mut working = 1;
                    loop {
                        let wanted = self.threads_for(line.usual_bytes());
                        while working < wanted.min(1 + helpers.current_num_threads()) {
                            scope.spawn(|_| _ = work_on(usize::MAX));
                            working += 1;
                        }
                        if !work_on(1) {
                            break;
                        }
                    }
                }),
                None => _ = work_on(usize::MAX),
            }
        }
        line.into_result()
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

#[cfg(test)]
mod tests {
    use std::{
        panic::{AssertUnwindSafe, catch_unwind},
        sync::{
            atomic::{AtomicUsize, Ordering::Relaxed},
            mpsc,
        },
        thread::sleep,
        time::Duration,
    };

    use rand_mt::Mt64;

    use super::*;
    use crate::{error::Error, parallel::locks::Turnstile};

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

    /// Sleeps for up to 2 ms, by the `seed`, in one case of four.
    fn delay(seed: usize) {
        let dice = Mt64::new(seed as u64).next_u64();
        sleep(Duration::from_micros(if dice.is_multiple_of(4) { dice % 2000 } else { 0 }));
    }

    #[test]
    fn many_threads_with_delays_keep_the_order_the_first_error_and_the_budget() {
        const WINDOW: usize = 150;
        for round in 0..60 {
            // Each stage fails from some job on, and the earliest of those in the order of the jobs must win.
            let firsts = [7, 11, 13].map(|step| 20 + round * step % 150);
            let fail = |stage: usize, number| {
                delay(round * 3000 + number * 3 + stage);
                fail_from(firsts[stage], number).map_err(|error| error.at(stage))
            };
            let bytes_of = |number: usize| if number % 50 == 49 { usize::MAX } else { round % 20 };
            let [in_flight, workers] = [0; 2].map(AtomicUsize::new);
            let (mut numbers, mut merged, turnstile) = (0.., Vec::new(), Turnstile::new(0));
            let next = || {
                let number = fail(0, numbers.next().unwrap())?;
                let before = in_flight.fetch_add(bytes_of(number).min(WINDOW), Relaxed);
                assert!(before <= WINDOW, "{before}");
                Ok(Some((number, bytes_of(number))))
            };
            let work = |(): &mut (), number, job| {
                delay(number + round);
                turnstile.pass(number, |turn| assert_eq!(std::mem::replace(turn, *turn + 1), job));
                fail(1, number)
            };
            let merge = |number| {
                in_flight.fetch_sub(bytes_of(number).min(WINDOW), Relaxed);
                fail(2, number).map(|number| merged.push(number))
            };
            let pool = Pool { budget: 100, ..Pool::new([2, 7, 64][round % 3]) };
            let error = pool
                .run_within_budget(next, || _ = workers.fetch_add(1, Relaxed), work, merge)
                .unwrap_err();
            let (first, stage) = firsts.into_iter().zip(0..).min().unwrap();
            assert_eq!(
                (merged, error.to_string()),
                (Vec::from_iter(0..first), format!("{stage}: {first}"))
            );
            assert!(workers.into_inner() <= 100 / (round % 20).max(1), "{round}");
        }
    }

    #[test]
    fn jobs_are_taken_and_finished_while_another_thread_merges() {
        let ((started, starts), mut jobs) = (mpsc::channel(), 0..30);
        let work = |(): &mut (), _, job| Ok((started.send(job), job).1);
        // The merge of job 2 ends only once the window has filled behind it.
        let merge = move |job| {
            while job == 2
                && starts.recv_timeout(Duration::from_secs(60)).unwrap() < 1 + 2 * JOBS_PER_THREAD
            {
            }
            Ok(())
        };
        Pool::new(2).run(|| Ok(jobs.next()), || (), work, merge).unwrap();
    }

    #[test]
    fn a_panic_in_any_stage_reaches_the_caller() {
        for stage in 0..3 {
            let step = |own, number: usize| {
                if (own, number) == (stage, 20) { panic!("planned") } else { Ok(number) }
            };
            let mut numbers = 0..;
            let next = || step(0, numbers.next().unwrap()).map(Some);
            let run = || {
                Pool::new(8).run(
                    next,
                    || (),
                    |(), _, job| step(1, job),
                    |job| step(2, job).map(drop),
                )
            };
            assert!(catch_unwind(AssertUnwindSafe(run)).is_err());
        }
    }
}
