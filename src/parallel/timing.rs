//! Times the stages of the pool's jobs, for the benchmark. Without the feature `internals`, nothing is timed.

/// A part of a job's time. All but `Work` can be done by only one thread at a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    /// Cutting the job from the input.
    Take,
    /// All that a worker does for the job, which includes the next two.
    Work,
    /// Finding the BGZF blocks of a chunk.
    Turnstile,
    /// Joining the texts of mosdepth's files.
    Assembly,
    /// Adding the job's result to the total.
    Merge,
}

/// Runs `step`, which belongs to `stage` of the job that this thread is working on.
#[cfg_attr(not(feature = "internals"), allow(unused_variables))]
pub(crate) fn timed<R>(stage: Stage, step: impl FnOnce() -> R) -> R {
    #[cfg(feature = "internals")]
    let _timer = recording::Timer::start(stage);
    step()
}

/// Notes that this thread turns to job `number` of its pool's run, which takes `bytes` of the window.
#[cfg_attr(not(feature = "internals"), allow(unused_variables))]
pub(super) fn turn_to(number: usize, bytes: usize) {
    #[cfg(feature = "internals")]
    recording::JOB.set((number, bytes));
}

#[cfg(feature = "internals")]
pub(crate) mod recording {
    use std::{cell::Cell, sync::Mutex, time::Duration};

    use rustix::time::{ClockId, clock_gettime};

    use super::Stage;
    use crate::parallel::locks::lock;

    /// One stage of one job.
    pub struct Step {
        /// The job's number. It starts from 0 again with each run of a pool.
        pub job: usize,
        /// What the job takes of the pool's window. It is 0 in the stage `Take`.
        pub bytes: usize,
        /// The stage.
        pub stage: Stage,
        /// The time that the thread was running, which does not depend on how many threads share a core.
        pub time: Duration,
    }

    static STEPS: Mutex<Option<Vec<Step>>> = Mutex::new(None);

    thread_local! {
        pub(super) static JOB: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
    }

    /// Calls `run`, and returns the steps that ended in this process meanwhile, in that order.
    pub fn record_steps(run: impl FnOnce()) -> Vec<Step> {
        *lock(&STEPS) = Some(Vec::new());
        run();
        lock(&STEPS).take().unwrap_or_default()
    }

    fn thread_time() -> Duration {
        clock_gettime(ClockId::ThreadCPUTime).try_into().unwrap_or_default()
    }

    pub(super) struct Timer(Stage, (usize, usize), Duration);

    impl Timer {
        pub(super) fn start(stage: Stage) -> Option<Self> {
            let is_recording = lock(&STEPS).is_some();
            is_recording.then(|| Self(stage, JOB.get(), thread_time()))
        }
    }

    impl Drop for Timer {
        fn drop(&mut self) {
            let Self(stage, (job, bytes), start) = *self;
            let step = Step { job, bytes, stage, time: thread_time() - start };
            lock(&STEPS)
                .as_mut()
                .into_iter()
                .zip([step])
                .for_each(|(steps, step)| steps.push(step));
        }
    }
}
