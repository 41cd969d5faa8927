//! The state that the threads share during one run of a [`Pool`](super::Pool).
//!
//! Three things happen one thread at a time, and none of them holds up the other two: cutting the next job,
//! merging, and the bookkeeping in [`Window`]. A thread that finishes a job while another is merging leaves its
//! result to that thread, and goes on. So a thread waits only if the window is full.

use std::{
    sync::{Condvar, Mutex, PoisonError},
    thread,
};

use super::{
    InOrder,
    locks::lock,
    timing::{self, Stage, timed},
};
use crate::error::{Error, Result};

/// The most jobs, and the most bytes of theirs, that may be between handing out and merging.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Capacity {
    pub(crate) jobs: usize,
    pub(crate) bytes: usize,
}

pub(super) struct Line<Next, Worker, Merge, Done> {
    /// The one thread that waits for room in the window holds this lock, and any others queue for it.
    intake: Mutex<Intake<Next>>,
    window: Mutex<Window<Worker, Done>>,
    has_room: Condvar,
    /// Only the thread that has set [`Window::is_merging`] takes this lock.
    merge: Mutex<Merge>,
}

struct Intake<Next> {
    next: Next,
    issued: usize,
    is_exhausted: bool,
}

struct Window<Worker, Done> {
    capacity: Capacity,
    /// What the jobs in flight take of that.
    used: Capacity,
    /// The bytes of the latest job. The next is expected to take as many.
    latest_bytes: usize,
    /// The sums over all the jobs that have been handed out.
    issued: Capacity,
    /// The states that no thread is using. There are only as many as jobs have run at once, so that
    /// their memory follows the window and not the number of threads.
    idle_workers: Vec<Worker>,
    finished: InOrder<(Result<Done>, usize)>,
    is_merging: bool,
    /// Whether a thread waits for room, and has not been woken yet.
    is_awaited: bool,
    is_stopped: bool,
    error: Option<Error>,
}

/// A job that has been handed out.
pub(super) struct Ticket {
    pub(super) number: usize,
    bytes: usize,
}

impl<Worker, Done> Window<Worker, Done> {
    /// An empty window takes any job, however large.
    fn is_full(&self) -> bool {
        let Self { capacity, used, .. } = self;
        let has_room =
            used.jobs < capacity.jobs && used.bytes + self.latest_bytes <= capacity.bytes;
        !has_room && used.jobs > 0 && !self.is_stopped
    }

    fn wake_if_due(&mut self, has_room: &Condvar) {
        if self.is_awaited && !self.is_full() {
            self.is_awaited = false;
            has_room.notify_one();
        }
    }
}

impl<Job, Worker, Done, Next, Merge> Line<Next, Worker, Merge, Done>
where
    Next: FnMut() -> Result<Option<(Job, usize)>>,
    Merge: FnMut(Done) -> Result<()>,
{
    pub(super) fn new(next: Next, merge: Merge, capacity: Capacity) -> Self {
        let window = Window {
            capacity,
            used: Capacity { jobs: 0, bytes: 0 },
            latest_bytes: 0,
            issued: Capacity { jobs: 0, bytes: 0 },
            idle_workers: Vec::new(),
            finished: InOrder::default(),
            is_merging: false,
            is_awaited: false,
            is_stopped: false,
            error: None,
        };
        Self {
            intake: Mutex::new(Intake { next, issued: 0, is_exhausted: false }),
            window: Mutex::new(window),
            has_room: Condvar::new(),
            merge: Mutex::new(merge),
        }
    }

    /// Waits for room, and returns the next job with any idle worker. Returns `None` once the run is over.
    pub(super) fn take(&self) -> Option<(Ticket, Result<Job>, Option<Worker>)> {
        let mut intake = self.intake.lock().ok().filter(|it| !it.is_exhausted)?;
        let must_wait = |window: &mut Window<_, _>| {
            window.is_awaited = window.is_full();
            window.is_awaited
        };
        if self.has_room.wait_while(lock(&self.window), must_wait).ok()?.is_stopped {
            return None;
        }
        let number = intake.issued;
        timing::turn_to(number, 0);
        let job = timed(Stage::Take, &mut intake.next).transpose();
        (intake.issued, intake.is_exhausted) = (number + 1, !matches!(job, Some(Ok(_))));
        let (job, window) = (job?, &mut *lock(&self.window));
        // A damaged file can claim any size, so the sum is kept from overflowing.
        let bytes = job.as_ref().map_or(0, |it| it.1.min(window.capacity.bytes));
        for sums in [&mut window.used, &mut window.issued] {
            (sums.jobs, sums.bytes) = (sums.jobs + 1, sums.bytes + bytes);
        }
        window.latest_bytes = bytes;
        timing::turn_to(number, bytes);
        Some((Ticket { number, bytes }, job.map(|it| it.0), window.idle_workers.pop()))
    }

    /// Takes a job's result. Unless another thread is merging, merges all the results that are due.
    pub(super) fn finish(
        &self,
        Ticket { number, bytes }: Ticket,
        result: Result<Done>,
        worker: Worker,
    ) {
        let mut window = lock(&self.window);
        window.idle_workers.push(worker);
        window.is_stopped |= result.is_err();
        window.finished.insert(number, (result, bytes));
        while !window.is_merging
            && window.error.is_none()
            && let Some((result, bytes)) = window.finished.pop()
        {
            timing::turn_to(window.finished.given_out() - 1, bytes);
            window.is_merging = true;
            drop(window);
            let merged = result.and_then(|done| timed(Stage::Merge, || lock(&self.merge)(done)));
            window = lock(&self.window);
            window.used = Capacity { jobs: window.used.jobs - 1, bytes: window.used.bytes - bytes };
            window.is_stopped |= merged.is_err();
            (window.is_merging, window.error) = (false, merged.err());
            window.wake_if_due(&self.has_room);
        }
    }

    /// Returns the mean bytes of the jobs so far.
    pub(super) fn usual_bytes(&self) -> usize {
        let Capacity { jobs, bytes } = lock(&self.window).issued;
        bytes / jobs.max(1)
    }

    /// A panic must reach the caller, and not leave the other threads waiting for its job.
    pub(super) fn stop_if_panicking(&self) {
        if thread::panicking() {
            let mut window = lock(&self.window);
            window.is_stopped = true;
            window.wake_if_due(&self.has_room);
        }
    }

    /// Returns the first error in the order of the jobs.
    pub(super) fn into_result(self) -> Result<()> {
        self.window.into_inner().unwrap_or_else(PoisonError::into_inner).error.map_or(Ok(()), Err)
    }
}
