//! Reads single blocks of a container, from memory or straight from their place in the file.

use std::ops::Range;

use super::{
    block::{self, BlockHeader},
    codec::Codecs,
    version::Version,
};
use crate::{
    error::{Error, Result, ensure},
    input::{Extent, FileRange},
    limits,
};

/// Small blocks come in runs, so a read for one header often brings the next few.
const READ_AHEAD_BYTES: usize = 768;

/// A block, and its offset in the container's body.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub(super) header: BlockHeader,
    offset: usize,
}

impl Block {
    pub(super) fn end(&self) -> usize {
        self.offset + self.header.length()
    }

    fn at(&self, error: Error) -> Error {
        at_offset(error, self.offset)
    }
}

fn at_offset(error: Error, offset: usize) -> Error {
    error.at(format_args!("block {offset} bytes in"))
}

pub(super) struct Body<'a> {
    pub(super) version: Version,
    pub(super) length: usize,
    /// `None` if the window is the whole body.
    file: Option<FileRange<'a>>,
    window: Vec<u8>,
    window_start: usize,
}

impl<'a> Body<'a> {
    pub(super) fn new(extent: Extent<'a>, version: Version) -> Self {
        let length = extent.len();
        let (file, window) = match extent {
            Extent::File(range) => (Some(range), Vec::new()),
            Extent::Memory(bytes) => (None, bytes),
        };
        Self { version, length, file, window, window_start: 0 }
    }

    pub(super) fn into_extent(self) -> Extent<'a> {
        self.file.map_or(Extent::Memory(self.window), Extent::File)
    }

    /// Reads only the header, and makes sure that the block lies within the container.
    pub(super) fn block_at(&mut self, offset: usize) -> Result<Block> {
        let (version, length) = (self.version, self.length);
        let mut read = || {
            let start = self.read(offset..length.min(offset + block::MOST_HEADER_BYTES))?;
            let block = Block { header: BlockHeader::parse(start, version)?, offset };
            ensure!(block.end() <= length, "it runs past the end of its container");
            Ok(block)
        };
        read().map_err(|error| at_offset(error, offset))
    }

    /// The block's data, checked and decompressed. The caller has bounded its raw size.
    pub(super) fn decompress(&mut self, block: &Block, codecs: &mut Codecs) -> Result<Vec<u8>> {
        let data = self.checked_data(block)?;
        let mut decompress = || match block.header.raw_size {
            0 => Ok(Vec::new()),
            size => codecs.decompress(block.header.method()?, data, size),
        };
        decompress().map_err(|error| block.at(error))
    }

    /// The block at `offset`, which must be `what`, and its data.
    pub(super) fn metadata_at(
        &mut self,
        offset: usize,
        content_type: u8,
        what: &str,
        codecs: &mut Codecs,
    ) -> Result<(Block, Vec<u8>)> {
        let block = self.block_at(offset)?;
        block.header.expect(content_type, what)?;
        limits::CRAM_METADATA.check(block.header.raw_size.max(block.header.length()))?;
        Ok((block, self.decompress(&block, codecs)?))
    }

    pub(super) fn verify_all_blocks(&mut self) -> Result<()> {
        let mut offset = 0;
        while offset < self.length {
            let block = self.block_at(offset)?;
            self.checked_data(&block)?;
            offset = block.end();
        }
        Ok(())
    }

    fn checked_data(&mut self, block: &Block) -> Result<&[u8]> {
        let bytes = self.read(block.offset..block.end())?;
        block.header.checked_data(bytes).map_err(|error| block.at(error))
    }

    /// `range` lies within the body.
    pub(super) fn read(&mut self, range: Range<usize>) -> Result<&[u8]> {
        let is_held =
            range.start >= self.window_start && range.end <= self.window_start + self.window.len();
        if let Some(file) = self.file.filter(|_| !is_held) {
            let end = self.length.min(range.end + READ_AHEAD_BYTES);
            file.read_into(range.start, end - range.start, &mut self.window)?;
            self.window_start = range.start;
        }
        Ok(&self.window[range.start - self.window_start..][..range.len()])
    }
}
