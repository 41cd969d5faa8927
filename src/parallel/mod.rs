//! Threads: how many to start, the pool that runs jobs on them, and how they take turns.

mod backlog;
mod in_order;
mod line;
mod locks;
mod memory;
mod pool;
pub(crate) mod threads;
pub(crate) mod timing;

pub(crate) use backlog::Backlog;
pub(crate) use in_order::InOrder;
#[cfg(feature = "remote")]
pub(crate) use locks::Permit;
pub(crate) use locks::{OnDrop, Permits, Turnstile, lock};
pub(crate) use memory::keep_freed_buffers;
pub(crate) use pool::{JOBS_ON_CALLING_THREAD, Pool};
