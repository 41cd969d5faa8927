//! flagstat's rows, and the tables of FLAG bits and values, for all records or for each group.
//!
//! Counts add, so threads, files and machines merge in the same way.

mod accumulator;
mod coded_counts;
mod flag_counts;
mod named_counts;
mod naming;
mod numbered_read_groups;
mod partition;
mod row;
mod row_columns;
mod rules;
mod scattered;
mod sink;
mod stats;
mod tables;

pub use accumulator::Accumulator;
pub(crate) use flag_counts::{FlagCounts, RowCounts};
pub(crate) use named_counts::NamedCounts;
pub use row::Row;
pub(crate) use sink::FlagSink;
pub use stats::Stats;
pub(crate) use tables::{FlagTables, TableEntry, TableKind};
