//! Counts flagstat's 16 rows and the optional tables of FLAG bits and FLAG values, either for all
//! records together or for each group that `--by` selects.
//!
//! [`FlagSink`] receives records from a format in batches, which hold each field as a column.
//! `row_columns` turns each record into a *row mask*: a `u16` with one bit for each row that the
//! record counts in. A positional popcount, which counts how many words have each bit set, then
//! gives all 16 rows at once. While an input is being read, groups are identified by numeric codes
//! (`coded_counts`). They get their names from the header at the end (`naming`).
//!
//! All counts are plain sums, so the results of different threads, files and machines are all
//! merged by adding them.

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
pub(crate) use rules::rows_of;
pub(crate) use sink::FlagSink;
pub use stats::Stats;
pub(crate) use tables::{FlagTables, TableEntry, TableKind};
