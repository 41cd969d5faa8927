//! Measures how long a read has waited for storage.
//!
//! The time that a read takes does not show that by itself. On a busy machine, a thread may lose its
//! core for milliseconds in the middle of a copy out of the page cache. The kernel tells the two
//! apart: a thread that waits for storage gives up its core voluntarily, and one that is preempted
//! does not.

use std::time::{Duration, Instant};

/// Times one read, on the thread that makes it.
#[derive(Clone, Copy)]
pub(crate) struct ReadTimer {
    began: Instant,
    earlier_sleeps: Option<u64>,
}

impl ReadTimer {
    pub(crate) fn start() -> Self {
        Self { earlier_sleeps: sleeps(), began: Instant::now() }
    }

    pub(crate) fn elapsed(self) -> Duration {
        self.began.elapsed()
    }

    /// Returns how much longer the read of `bytes` has taken than a copy out of the page cache would
    /// have, or zero if the thread has not waited for anything but a core.
    pub(crate) fn storage_delay(self, bytes: usize) -> Duration {
        let delay = self.elapsed().saturating_sub(Duration::from_nanos(40_000 + bytes as u64 / 2));
        let has_slept = || self.earlier_sleeps.is_none() || sleeps() != self.earlier_sleeps;
        if !delay.is_zero() && has_slept() { delay } else { Duration::ZERO }
    }
}

/// Returns the number of this thread's voluntary context switches, if the system counts them.
fn sleeps() -> Option<u64> {
    #[cfg(target_os = "linux")]
    {
        use nix::sys::resource::{UsageWho, getrusage};
        getrusage(UsageWho::RUSAGE_THREAD)
            .ok()
            .map(|usage| usage.voluntary_context_switches() as u64)
    }
    #[cfg(not(target_os = "linux"))]
    None
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    const WAIT: Duration = Duration::from_millis(2);

    #[test]
    fn only_time_in_which_the_thread_sleeps_is_a_delay() {
        let timer = ReadTimer::start();
        std::thread::sleep(WAIT);
        assert!(timer.storage_delay(100) > WAIT / 2);

        // A page fault may put the thread to sleep now and then, so one sound attempt is enough.
        assert!((0..100).any(|_| {
            let timer = ReadTimer::start();
            while timer.elapsed() < WAIT {}
            timer.storage_delay(100).is_zero()
        }));
    }
}
