//! The report's numbers as typed values, derived from the counts by samtools' arithmetic.
//!
//! Both the text of the report and the library's [`ReadStats`](crate::ReadStats) are made from these.

mod averages;
pub(super) mod depths;
pub(super) mod distributions;
pub(super) mod inserts;
pub(super) mod summary;
