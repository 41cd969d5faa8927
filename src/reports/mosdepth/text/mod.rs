//! Turns segments, which are ranges of a reference with final depths, into the lines of mosdepth's files.
//!
//! Any thread can turn a segment into a [`SegmentText`], which holds all the lines that lie within
//! that segment. An [`Assembler`] then takes those of a reference in order, and writes the few lines
//! that span segments, such as the line of a region that starts in one segment and ends in another.

mod assembler;
mod lines;
mod numbers;
mod regions;
mod runs;
mod segment;
mod steps;
pub(super) mod summary;

pub(super) use assembler::{Assembler, Outputs};
pub(super) use lines::{LineGroup, TILE_BITS};
pub(super) use segment::SegmentText;
