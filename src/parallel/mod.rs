//! Threads: how many to start, the pool that runs jobs on them, and how they take turns.

mod backlog;
mod in_order;
mod locks;
mod pool;
#[cfg(feature = "internals")]
pub(crate) mod serial_time;
pub(crate) mod threads;

pub(crate) use backlog::Backlog;
pub(crate) use in_order::InOrder;
#[cfg(feature = "remote")]
pub(crate) use locks::Permit;
pub(crate) use locks::{OnDrop, Permits, Turnstile, lock, timed_as_serial};
pub(crate) use pool::{JOBS_ON_CALLING_THREAD, Pool};
