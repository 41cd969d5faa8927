//! Parts of the genome: the one type for a set of them, and the way in which a user writes one.

mod intervals;
mod syntax;

pub(crate) use intervals::{Intervals, UNPLACED};
pub(crate) use syntax::{ENDLESS, resolve};
