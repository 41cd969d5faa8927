//! The piece of a BAM or SAM input that one job parses, and its place in the [`Stretch`] of the file
//! that an index has chosen.

use std::ops::Range;

use super::bgzf::{Blocks, Framer, Inflater};
use crate::error::{Result, ensure};

/// A run of records in a BGZF file, which may start and end in the middle of a block.
pub(super) trait Stretch: Sync {
    /// The bytes of the file that hold the blocks. They start with the first block, and may go on after
    /// the last.
    fn bytes(&self) -> Range<u64>;
    /// The offset in the file of the last block.
    fn last_block(&self) -> u64;
    /// A reference and a position on it. Once a record starts there or later, the rest of the stretch is
    /// not needed. An index is too coarse to tell where that record is.
    fn limit(&self) -> (i32, i64);
    /// Returns the part of a block's `data` that belongs to the stretch. `block` is the block's offset.
    fn trim<'a>(&self, block: u64, data: &'a [u8]) -> Result<&'a [u8]>;
}

/// Where in a stretch a chunk lies.
#[derive(Clone, Copy)]
pub(super) struct Portion<'a> {
    pub(super) stretch: &'a dyn Stretch,
    pub(super) is_first: bool,
    pub(super) is_last: bool,
}

impl Portion<'_> {
    /// Finds the blocks in the chunk's `bytes`. Fails if the blocks of the stretch do not lead from its
    /// first block to its last.
    pub(super) fn frame(self, framer: &mut Framer, bytes: &[u8]) -> Result<Blocks> {
        let (first, last) = (self.stretch.bytes().start, self.stretch.last_block());
        if self.is_first {
            *framer = Framer::new(first, false);
        }
        let blocks = framer.frame(bytes);
        let stops_early = (self.is_last || framer.has_ended()) && framer.offset() <= last;
        let passes_over_last =
            blocks.each(bytes).any(|(start, it)| start < last && last < start + it.len() as u64);
        ensure!(
            !stops_early && !passes_over_last,
            "there are no whole BGZF blocks from byte {first} to byte {last}"
        );
        Ok(blocks)
    }
}

pub(super) struct Chunk<'a> {
    pub(super) bytes: Vec<u8>,
    /// `None` if `bytes` are not compressed.
    pub(super) blocks: Option<Blocks>,
    /// `None` if the whole input is read.
    pub(super) portion: Option<Portion<'a>>,
}

impl Chunk<'_> {
    /// Calls `visit` on the data of each block, while that data is in the cache, until `visit` returns
    /// false.
    pub(super) fn for_each_piece(
        &self,
        inflater: &mut Inflater,
        mut visit: impl FnMut(&[u8]) -> Result<bool>,
    ) -> Result<()> {
        let Some(blocks) = &self.blocks else { return visit(&self.bytes).map(drop) };
        let stretch = self.portion.map(|portion| portion.stretch);
        let last_block = stretch.map_or(u64::MAX, Stretch::last_block);
        for (offset, block) in blocks.each(&self.bytes).take_while(|it| it.0 <= last_block) {
            let data = inflater.inflate(block, offset)?;
            if !visit(stretch.map_or(Ok(data), |stretch| stretch.trim(offset, data))?)? {
                break;
            }
        }
        Ok(())
    }

    /// Returns false if the chunk is part of a stretch, and a record at `last_place` has reached its limit.
    pub(super) fn is_needed_after(&self, last_place: Option<(i32, i64)>) -> bool {
        let limit = self.portion.map(|portion| portion.stretch.limit());
        limit.zip(last_place).is_none_or(|(limit, last)| last.0 != limit.0 || last.1 < limit.1)
    }
}
