//! From batches to counts. Counts add, so threads, files and machines merge the same way.

mod accumulator;
mod collector;
mod counts;
mod groups;
mod partition;
mod query;
mod reference_table;
mod row;
mod row_columns;
mod rules;
mod scattered;
mod table;
mod tally;

pub use accumulator::Accumulator;
pub(crate) use collector::Collector;
pub(crate) use counts::{Column, Counts, Histogram};
pub(crate) use groups::Groups;
pub(crate) use query::Query;
pub use query::{Filter, GroupBy};
pub(crate) use reference_table::ReferenceTable;
pub use row::Row;
pub(crate) use rules::rows_of;
pub use table::Stats;
pub(crate) use tally::Tally;
