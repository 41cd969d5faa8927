//! Counts values, such as bases or qualities, by cycle. A base's cycle is its position in the read,
//! in the order in which the read was sequenced.
//!
//! These are positional counts: many reads are lined up one below the other, and each value is
//! counted down the columns with vector instructions. [`CycleCounter`] does the counting, and
//! [`CycleTable`] holds the results.

mod counter;
pub(super) mod lanes;
mod table;

pub(super) use counter::{Alphabet, CycleCounter, Span, ValueOrder};
pub(crate) use table::CycleTable;
