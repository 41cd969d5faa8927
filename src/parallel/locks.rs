//! Small means of taking turns among threads.

use std::{
    collections::BTreeMap,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    thread::{self, Thread},
};

/// State that each job must use briefly, in the jobs' order, in the middle of its work.
pub(crate) struct Turnstile<T>(Mutex<Turns<T>>);

struct Turns<T> {
    state: T,
    /// The number of the job that is to pass next.
    turn: usize,
    /// The threads of the later jobs that have arrived. Each is woken only for its own turn.
    waiting: BTreeMap<usize, Thread>,
}

impl<T> Turnstile<T> {
    pub(crate) fn new(state: T) -> Self {
        Self(Mutex::new(Turns { state, turn: 0, waiting: BTreeMap::new() }))
    }

    /// Every job must pass exactly once, even a failed one.
    pub(crate) fn pass<R>(&self, job_number: usize, step: impl FnOnce(&mut T) -> R) -> R {
        let _wake = OnDrop(|| {
            let next = lock(&self.0).waiting.remove(&(job_number + 1));
            next.inspect(|thread| thread.unpark());
        });
        let mut turns = lock(&self.0);
        while turns.turn < job_number {
            turns.waiting.insert(job_number, thread::current());
            drop(turns);
            thread::park();
            turns = lock(&self.0);
        }
        turns.turn += 1;
        step(&mut turns.state)
    }

    pub(crate) fn into_state(self) -> T {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner).state
    }
}

/// Lets so many threads at a time do something.
pub(crate) struct Permits {
    free: Mutex<usize>,
    freed: Condvar,
}

impl Permits {
    pub(crate) fn new(count: usize) -> Self {
        Self { free: Mutex::new(count), freed: Condvar::new() }
    }

    #[cfg(feature = "remote")]
    pub(crate) fn free(&self) -> usize {
        *lock(&self.free)
    }

    pub(crate) fn take(&self) -> Permit<'_> {
        let waited = self.freed.wait_while(lock(&self.free), |free| *free == 0);
        *waited.unwrap_or_else(PoisonError::into_inner) -= 1;
        Permit(self)
    }
}

pub(crate) struct Permit<'a>(&'a Permits);

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        *lock(&self.0.free) += 1;
        self.0.freed.notify_one();
    }
}

/// Ignores poison: the panic that caused it is on its way to the caller.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs its closure when it is dropped, as in a panic.
pub(crate) struct OnDrop<F: FnMut()>(pub(crate) F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}
