//! Random access to the blocks in a container's body, which is everything after the container
//! header. Each block is read separately, so that the data of unneeded blocks can be skipped.

use std::ops::Range;

use super::{
    block::{self, BlockHeader},
    version::Version,
};
use crate::{
    error::{Error, Result, ensure},
    format::cram::codec::Codecs,
    input::ContainerBytes,
    limits,
};

/// A block's header, and the block's offset in the container's body.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub(crate) header: BlockHeader,
    offset: usize,
}

impl Block {
    /// Returns the offset in the body at which the next block starts.
    pub(crate) fn end(&self) -> usize {
        self.offset + self.header.length()
    }

    /// Verifies the checksum of `bytes`, which must be the whole block, and returns the compressed
    /// data.
    pub(crate) fn checked_data<'a>(&self, bytes: &'a [u8]) -> Result<&'a [u8]> {
        self.header.checked_data(bytes).map_err(|error| self.at(error))
    }

    /// Decompresses the block's `data`. The caller must have checked the block's raw size against a
    /// limit, since that much memory may be allocated.
    pub(crate) fn decompress(&self, data: &[u8], codecs: &mut Codecs) -> Result<Vec<u8>> {
        let mut decompress = || match self.header.raw_size {
            0 => Ok(Vec::new()),
            claimed => {
                let method = self.header.method()?;
                codecs.decompress(method, data, method.true_size(data, claimed)?)
            }
        };
        decompress().map_err(|error| self.at(error))
    }

    fn at(&self, error: Error) -> Error {
        at_offset(error, self.offset)
    }
}

fn at_offset(error: Error, offset: usize) -> Error {
    error.at(format_args!("block at byte {offset} of the container's body"))
}

/// The body of one container, whose bytes may be in memory or still on storage.
pub(crate) struct Body<'a> {
    pub(crate) version: Version,
    pub(crate) length: usize,
    source: &'a mut dyn ContainerBytes,
    /// The offset in `source` at which the body starts.
    start: usize,
}

impl<'a> Body<'a> {
    pub(crate) fn new(source: &'a mut dyn ContainerBytes, version: Version) -> Self {
        Self::within(0..source.len(), source, version)
    }

    /// Returns the body that occupies `range` of `source`.
    pub(crate) fn within(
        range: Range<usize>,
        source: &'a mut dyn ContainerBytes,
        version: Version,
    ) -> Self {
        Self { version, length: range.len(), source, start: range.start }
    }

    /// Tells the source that the block may be read later, so that read-ahead can fetch its bytes.
    pub(crate) fn need(&mut self, block: &Block) -> Result<()> {
        self.source.need(self.start + block.offset..self.start + block.end())
    }

    /// Reads the header of the block at `offset`, but not its data, and checks that the block ends
    /// within the container.
    pub(crate) fn block_at(&mut self, offset: usize) -> Result<Block> {
        let (version, length) = (self.version, self.length);
        let mut read = || {
            let start = self.read(offset..length.min(offset + block::MOST_HEADER_BYTES))?;
            let block = Block { header: BlockHeader::parse(start, version)?, offset };
            ensure!(block.end() <= length, "it runs past the end of its container");
            Ok(block)
        };
        read().map_err(|error| at_offset(error, offset))
    }

    /// Reads, verifies and decompresses the compression header or slice header block at `offset`.
    /// Fails unless the block has `content_type`; `what` names the expected block in that error.
    pub(crate) fn metadata_at(
        &mut self,
        offset: usize,
        content_type: u8,
        what: &str,
        codecs: &mut Codecs,
    ) -> Result<(Block, Vec<u8>)> {
        let block = self.block_at(offset)?;
        block.header.expect(content_type, what)?;
        limits::CRAM_METADATA.check(block.header.raw_size.max(block.header.length()))?;
        Ok((block, block.decompress(block.checked_data(self.bytes_of(&block)?)?, codecs)?))
    }

    /// Verifies the checksum of every block, without decompressing any.
    pub(crate) fn verify_all_blocks(&mut self) -> Result<()> {
        let mut offset = 0;
        while offset < self.length {
            let block = self.block_at(offset)?;
            block.checked_data(self.bytes_of(&block)?)?;
            offset = block.end();
        }
        Ok(())
    }

    /// Returns the whole block: header, compressed data and checksum.
    pub(crate) fn bytes_of(&mut self, block: &Block) -> Result<&[u8]> {
        self.read(block.offset..block.end())
    }

    /// Returns the bytes in `range`, which is relative to the body and must lie within the body.
    fn read(&mut self, range: Range<usize>) -> Result<&[u8]> {
        self.source.read(self.start + range.start..self.start + range.end)
    }
}
