//! Derives the report's numbers from the counts. The arithmetic follows samtools, including its
//! precision and its oddities, so that the printed numbers are the same.
//!
//! Both the report's text and the library's [`ReadStats`](crate::ReadStats) are made from these
//! values.

mod averages;
pub(super) mod depths;
pub(super) mod distributions;
pub(super) mod inserts;
pub(super) mod summary;
