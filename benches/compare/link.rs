//! A network link that all reads from one simulated store share.

use std::{
    sync::Mutex,
    thread,
    time::{Duration, Instant},
};

pub struct Link {
    pub latency: Duration,
    pub bytes_per_second: f64,
    /// When it is next free, and the bytes carried so far.
    state: Mutex<(Instant, u64)>,
}

impl Link {
    pub fn new(latency_ms: u64, megabytes_per_second: f64) -> Self {
        Self {
            latency: Duration::from_millis(latency_ms),
            bytes_per_second: megabytes_per_second * 1e6,
            state: Mutex::new((Instant::now(), 0)),
        }
    }

    /// Books the link for bytes that are ready at `ready`, and returns when they have crossed it.
    pub fn book(&self, ready: Instant, bytes: usize) -> Instant {
        let (free, carried) = &mut *self.state.lock().unwrap();
        *free = ready.max(*free) + Duration::from_secs_f64(bytes as f64 / self.bytes_per_second);
        *carried += bytes as u64;
        *free
    }

    /// The bytes carried since the last call.
    pub fn take_carried(&self) -> u64 {
        std::mem::take(&mut self.state.lock().unwrap().1)
    }
}

pub fn sleep_until(moment: Instant) {
    thread::sleep(moment.saturating_duration_since(Instant::now()));
}
