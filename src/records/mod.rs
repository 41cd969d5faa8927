//! The types that the format readers (BAM, CRAM and SAM) and the reports share, so that neither
//! side has to know the other.
//!
//! A format reader pushes its records into a [`Collector`], which filters them and hands them to a
//! [`Sink`], the part of a report that counts. Records travel in two forms: as a [`Batch`] of
//! columns, which is enough for flagstat and idxstats, and as whole [`Record`]s, which stats needs.
//! The sink says in [`Wanted`] which fields it reads, so that the format can skip the other fields.

mod admitted;
mod batch;
pub(crate) mod cigar;
mod collector;
mod filter;
pub(crate) mod flag;
mod good_bases;
mod header;
pub(crate) mod interning;
mod record;
mod sink;
pub(crate) mod tags;
mod wanted;

pub(crate) use admitted::Admitted;
pub(crate) use batch::{Batch, BatchSlice, GroupCode, GroupKey, Placement};
pub(crate) use collector::{Collector, USUAL_BATCH_RECORDS};
pub use filter::Filter;
pub(crate) use good_bases::{GoodBases, for_each_word_of_qualities};
pub(crate) use header::{Header, ReadGroupInfo, SequenceInfo};
pub(crate) use record::{Core, NO_QUALITY, Record, Stretch};
pub(crate) use sink::Sink;
pub(crate) use wanted::{GroupField, Level, Shortfall, Wanted};
