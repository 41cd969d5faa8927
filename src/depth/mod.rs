//! The pileup: the number of reads over each position of a reference.
//!
//! The depth is followed from one change to the next, so the cost follows the reads. An intron, or
//! a stretch that no read covers, costs nothing however long it is.

mod changes;
mod pileup;
mod radix;

pub(crate) use changes::{Change, Changes};
pub(crate) use pileup::{Pileup, Segment};
