//! What the formats and the counters share, so that neither has to know the other.
//!
//! A format pushes its records into a [`Collector`], which hands them to a [`Sink`].

mod batch;
pub(crate) mod cigar;
mod collector;
mod filter;
pub(crate) mod flag;
mod header;
pub(crate) mod interning;
mod record;
mod sink;
pub(crate) mod tags;
mod wanted;

pub(crate) use batch::{Batch, BatchSlice, GroupCode, GroupKey, Placement};
pub(crate) use collector::{Collector, USUAL_BATCH_RECORDS};
pub use filter::Filter;
pub(crate) use header::{Header, ReadGroupInfo, SequenceInfo};
pub(crate) use record::{Core, NO_QUALITY, Record};
pub(crate) use sink::Sink;
pub(crate) use wanted::{GroupField, Wanted};
