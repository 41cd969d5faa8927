//! mosdepth's files on disk: plain or in BGZF, in the header's order, and with their indexes.

mod index;
mod reorder;
mod writer;

pub(super) use index::write_index;
pub(super) use reorder::reordered;
pub(super) use writer::{BLOCK_BYTES, Chunk, TextFile};
