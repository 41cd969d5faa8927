//! What the formats and the counters share. Neither knows the other.

mod batch;
mod filter;
pub(crate) mod flag;
pub(crate) mod interning;

pub(crate) use batch::{Batch, GroupCode, GroupKey, Placement};
pub use filter::Filter;
