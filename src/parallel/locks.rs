//! Small means of taking turns among threads.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// State that each job must use briefly, in the jobs' order, in the middle of its work.
pub(crate) struct Turnstile<T> {
    turn_and_state: Mutex<(usize, T)>,
    turned: Condvar,
}

impl<T> Turnstile<T> {
    pub(crate) fn new(state: T) -> Self {
        Self { turn_and_state: Mutex::new((0, state)), turned: Condvar::new() }
    }

    /// Every job must pass exactly once, even a failed one.
    pub(crate) fn pass<R>(&self, job_number: usize, step: impl FnOnce(&mut T) -> R) -> R {
        let _wake = OnDrop(|| self.turned.notify_all());
        let is_early = |(turn, _): &mut (usize, T)| *turn < job_number;
        let waited = self.turned.wait_while(lock(&self.turn_and_state), is_early);
        let mut guard = waited.unwrap_or_else(PoisonError::into_inner);
        guard.0 += 1;
        timed_as_serial(|| step(&mut guard.1))
    }

    pub(crate) fn into_state(self) -> T {
        self.turn_and_state.into_inner().unwrap_or_else(PoisonError::into_inner).1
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

/// Marks work that only one thread can do at a time, for the benchmark to time.
pub(crate) fn timed_as_serial<R>(step: impl FnOnce() -> R) -> R {
    #[cfg(feature = "internals")]
    let _timer = super::serial_time::SerialTimer::start();
    step()
}
