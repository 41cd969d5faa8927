//! Measures how long a read has waited for storage.
//!
//! The time that a read takes does not show that by itself. On a busy machine, a thread may lose its
//! core for milliseconds in the middle of a copy out of the page cache. The kernel tells the two
//! apart: a thread that waits for storage gives up its core voluntarily, and one that is preempted
//! does not.

use std::{
    cell::Cell,
    time::{Duration, Instant},
};

/// Asking the kernel costs a fifth as much as a small read from the page cache does. A thread therefore
/// asks only during this many reads from its start, and from each read that was slow.
const WATCHED_READS: u32 = 256;

thread_local! {
    static READS_LEFT_TO_WATCH: Cell<u32> = const { Cell::new(WATCHED_READS) };
}

/// Times one read, on the thread that makes it.
#[derive(Clone, Copy)]
pub(crate) struct ReadTimer {
    began: Instant,
    /// The result of [`sleeps`] before the read, unless the read is not watched.
    earlier_sleeps: Option<u64>,
}

impl ReadTimer {
    pub(crate) fn start() -> Self {
        let left = READS_LEFT_TO_WATCH.replace(READS_LEFT_TO_WATCH.get().saturating_sub(1));
        Self { earlier_sleeps: if left > 0 { sleeps() } else { None }, began: Instant::now() }
    }

    pub(crate) fn elapsed(self) -> Duration {
        self.began.elapsed()
    }

    /// Returns how much longer the read of `bytes` has taken than a copy out of the page cache would
    /// have, or zero unless the thread is known to have waited for more than a core.
    pub(crate) fn storage_delay(self, bytes: usize) -> Duration {
        let delay = self.elapsed().saturating_sub(Duration::from_nanos(40_000 + bytes as u64 / 2));
        if delay.is_zero() {
            return delay;
        }
        READS_LEFT_TO_WATCH.set(WATCHED_READS);
        let has_slept =
            sleeps().is_none_or(|now| self.earlier_sleeps.is_some_and(|earlier| earlier != now));
        if has_slept { delay } else { Duration::ZERO }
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
        let delay_of_sleep = || {
            let timer = ReadTimer::start();
            std::thread::sleep(WAIT);
            timer.storage_delay(100)
        };
        assert!(delay_of_sleep() > WAIT / 2);
        // After many quick reads, the first slow one only starts the watch again.
        (0..WATCHED_READS).for_each(|_| _ = ReadTimer::start());
        assert!(delay_of_sleep().is_zero() && delay_of_sleep() > WAIT / 2);

        // A page fault may put the thread to sleep now and then, so one sound attempt is enough.
        assert!((0..100).any(|_| {
            let timer = ReadTimer::start();
            while timer.elapsed() < WAIT {}
            timer.storage_delay(100).is_zero()
        }));
    }
}
