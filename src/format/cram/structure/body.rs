//! Reads single blocks of a container, without reading what lies between them.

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

/// A block, and its offset in the container's body.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub(crate) header: BlockHeader,
    offset: usize,
}

impl Block {
    pub(crate) fn end(&self) -> usize {
        self.offset + self.header.length()
    }

    /// The compressed data within `bytes`, which are the whole block.
    pub(crate) fn checked_data<'a>(&self, bytes: &'a [u8]) -> Result<&'a [u8]> {
        self.header.checked_data(bytes).map_err(|error| self.at(error))
    }

    /// The caller has bounded the raw size.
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
    error.at(format_args!("block {offset} bytes in"))
}

pub(crate) struct Body<'a> {
    pub(crate) version: Version,
    pub(crate) length: usize,
    source: &'a mut dyn ContainerBytes,
    /// Where in `window` the body starts.
    start: usize,
}

impl<'a> Body<'a> {
    pub(crate) fn new(source: &'a mut dyn ContainerBytes, version: Version) -> Self {
        Self::within(0..source.len(), source, version)
    }

    pub(crate) fn within(
        range: Range<usize>,
        source: &'a mut dyn ContainerBytes,
        version: Version,
    ) -> Self {
        Self { version, length: range.len(), source, start: range.start }
    }

    /// Says that the block's data may be read later.
    pub(crate) fn need(&mut self, block: &Block) -> Result<()> {
        self.source.need(self.start + block.offset..self.start + block.end())
    }

    /// Reads only the header, and makes sure that the block lies within the container.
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

    /// The block at `offset`, which must be `what`, and its data.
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

    pub(crate) fn verify_all_blocks(&mut self) -> Result<()> {
        let mut offset = 0;
        while offset < self.length {
            let block = self.block_at(offset)?;
            block.checked_data(self.bytes_of(&block)?)?;
            offset = block.end();
        }
        Ok(())
    }

    pub(crate) fn bytes_of(&mut self, block: &Block) -> Result<&[u8]> {
        self.read(block.offset..block.end())
    }

    /// `range` lies within the body.
    fn read(&mut self, range: Range<usize>) -> Result<&[u8]> {
        self.source.read(self.start + range.start..self.start + range.end)
    }
}
