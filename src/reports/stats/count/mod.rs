//! What `samtools stats` counts, from whole records.
//!
//! A record passes three stages:
//!
//! 1. A worker copies it into its job's batch, if it is selected, and surveys the batch's order.
//! 2. The merge, in file order, does the little that depends on order (`in_order/`), and puts the
//!    batch, now known to be true, in the backlog.
//! 3. Any thread takes it from there and counts all the rest (`families/`).
//!
//! So no table is ever thrown away or merged job by job, and those by cycle can be shared.

mod backlog;
mod batch;
mod counts;
mod cycles;
mod distribution;
pub(crate) mod families;
pub(crate) mod in_order;
mod scope;
mod sink;
mod targets;

pub(crate) use counts::{ReadCounts, ReadReport};
pub(crate) use cycles::CycleTable;
pub(crate) use sink::ReadSink;
