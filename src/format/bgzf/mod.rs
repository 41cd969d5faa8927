//! BGZF: gzip members of at most 64 kB that state their own size, so that they can be inflated
//! in parallel.
//!
//! noodles' reader is not used: it takes a file cut inside a block's header for a clean end, and
//! it hands the data to another thread than the one whose cache holds it.

mod block;
mod ending;
mod framer;

pub(super) use block::{EOF_MARKER_BYTES, Inflater, MOST_BLOCK_BYTES, Start, is_eof_marker};
pub(super) use ending::Ending;
pub(super) use framer::{Blocks, Framer};
