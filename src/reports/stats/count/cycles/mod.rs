//! Counts by cycle, which is a base's place in its read. They are positional counts: the reads are
//! set one below the other, and each value is counted down the columns.

mod counter;
pub(super) mod lanes;
mod table;

pub(super) use counter::{Alphabet, CycleCounter, Span, ValueOrder};
pub(crate) use table::CycleTable;
