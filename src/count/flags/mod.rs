//! From batches to counts. Counts add, so threads, files and machines merge the same way.

mod accumulator;
mod coded_counts;
mod collector;
mod flag_counts;
mod named_counts;
mod partition;
mod query;
mod reference_table;
mod row;
mod row_columns;
mod rules;
mod scattered;
mod stats;

pub use accumulator::Accumulator;
pub(crate) use coded_counts::CodedCounts;
pub(crate) use collector::Collector;
pub(crate) use flag_counts::{FlagCounts, Histogram, RowCounts};
pub(crate) use named_counts::NamedCounts;
pub(crate) use query::FlagQuery;
pub use query::GroupBy;
pub(crate) use reference_table::ReferenceTable;
pub use row::Row;
pub(crate) use rules::rows_of;
pub use stats::Stats;
