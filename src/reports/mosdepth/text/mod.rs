//! From segments of final depths to the lines of mosdepth's files.
//!
//! Any thread can turn a segment into a [`Digest`], which holds all the lines that lie within that
//! segment. An [`Assembler`] then takes a reference's digests in order, and writes the few lines
//! that span segments, such as that of a region which a segment's end cuts through.

mod assembler;
mod digest;
mod lines;
mod numbers;
mod regions;
mod runs;
mod steps;
pub(super) mod summary;

pub(super) use assembler::{Assembler, Outputs};
pub(super) use digest::Digest;
pub(super) use lines::{LineGroup, TILE_BITS};
