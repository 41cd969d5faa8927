//! Times the work that only one thread can do at once, for the benchmark.

use std::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::{Duration, Instant},
};

static SERIAL_NANOSECONDS: AtomicU64 = AtomicU64::new(0);

/// The time spent, since the last call, on work that only one thread can do at once.
pub fn take_serial_time() -> Duration {
    Duration::from_nanos(SERIAL_NANOSECONDS.swap(0, Relaxed))
}

pub(crate) struct SerialTimer(Instant);

impl SerialTimer {
    pub(crate) fn start() -> Self {
        Self(Instant::now())
    }
}

impl Drop for SerialTimer {
    fn drop(&mut self) {
        SERIAL_NANOSECONDS.fetch_add(self.0.elapsed().as_nanos() as u64, Relaxed);
    }
}
