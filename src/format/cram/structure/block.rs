//! Parses a block's header and verifies the block's CRC32. A block consists of a header, the
//! compressed data and, from CRAM 3.0 on, the checksum.

use std::ops::Range;

use super::version::Version;
use crate::{
    error::{Result, ensure},
    format::{
        checksum::is_same_crc,
        cram::{bytes::Bytes, codec::Method},
    },
};

/// The longest that a block header can be: two bytes and three ITF8 integers.
pub(super) const MOST_HEADER_BYTES: usize = 17;

// The content types of blocks.
pub(super) const FILE_HEADER: u8 = 0;
pub(super) const COMPRESSION_HEADER: u8 = 1;
pub(super) const SLICE_HEADER: u8 = 2;
pub(super) const EXTERNAL_DATA: u8 = 4;
pub(super) const CORE_DATA: u8 = 5;

#[derive(Clone, Copy)]
pub(crate) struct BlockHeader {
    /// The id of the compression method. It is not validated until the block is decompressed.
    method: u8,
    pub(super) content_type: u8,
    /// The number by which encodings refer to an external block.
    pub(super) content_id: i32,
    /// The size that the data claims to have after decompression.
    pub(super) raw_size: usize,
    /// The offset of the compressed data from the start of the block.
    data_start: usize,
    data_end: usize,
    has_checksum: bool,
}

impl BlockHeader {
    pub(super) fn parse(start: &[u8], version: Version) -> Result<Self> {
        let mut bytes = Bytes::new(start);
        let (method, content_type, content_id) = (bytes.byte()?, bytes.byte()?, bytes.itf8()?);
        let (size, raw_size) = (bytes.size()?, bytes.size()?);
        let data_start = start.len() - bytes.rest.len();
        let (data_end, has_checksum) = (data_start + size, version.has_checksums());
        Ok(Self { method, content_type, content_id, raw_size, data_start, data_end, has_checksum })
    }

    /// Returns the length of the whole block: header, data and checksum.
    pub(super) fn length(&self) -> usize {
        self.data_end + if self.has_checksum { 4 } else { 0 }
    }

    pub(super) fn method(&self) -> Result<Method> {
        Method::from_id(self.method)
    }

    /// Returns whether the block, whose first bytes are `start`, looks uncompressed or gzipped. All
    /// writers store compression headers in one of these two ways.
    pub(super) fn is_plain(&self, start: &[u8]) -> bool {
        match self.method {
            0 => self.data_end - self.data_start == self.raw_size,
            1 => start[self.data_start..].starts_with(&[0x1f, 0x8b]),
            _ => false,
        }
    }

    /// Fails unless the block has this content type. `what` names the expected block in the error.
    pub(super) fn expect(&self, content_type: u8, what: &str) -> Result<()> {
        ensure!(
            self.content_type == content_type,
            "a block of type {} stands in place of {what}",
            self.content_type
        );
        Ok(())
    }

    /// Returns the range of the compressed data within the block. The checksum, if any, follows.
    pub(super) fn data(&self) -> Range<usize> {
        self.data_start..self.data_end
    }

    /// Verifies the checksum of `block`, which must be all of this block's bytes, and returns the
    /// compressed data.
    pub(super) fn checked_data<'a>(&self, block: &'a [u8]) -> Result<&'a [u8]> {
        let (covered, stored) = block.split_at(self.data_end);
        self.check(libdeflater::crc32(covered), stored).and(Ok(&block[self.data()]))
    }

    /// Compares `crc`, computed over the block's header and data, with the checksum in `stored`,
    /// the bytes that follow the data. Always succeeds in a version without checksums.
    pub(super) fn check(&self, crc: u32, stored: &[u8]) -> Result<()> {
        let is_sound = !self.has_checksum || is_same_crc(crc, Bytes::new(stored).u32()?);
        ensure!(is_sound, "its CRC32 checksum does not match");
        Ok(())
    }
}
