//! One BGZF block: its header, and inflating it.

use libdeflater::Decompressor;

use crate::{
    error::{Error, Result, ensure},
    format::crc_matches,
};

pub(crate) const HEADER_BYTES: usize = 18;
const TRAILER_BYTES: usize = 8;
const MOST_DATA_BYTES: usize = 1 << 16;

/// What some bytes begin with.
pub(crate) enum Start {
    /// A block of this size.
    Block(usize),
    /// Too few bytes to tell.
    Incomplete,
    /// A gzip member that does not state its size.
    OtherGzip,
}

impl Start {
    /// `offset` is the place of `bytes` in the file.
    pub(crate) fn of(bytes: &[u8], offset: u64) -> Result<Self> {
        let cause = match bytes.first_chunk::<HEADER_BYTES>() {
            Some(&[0x1f, 0x8b, 8, 4, .., 6, 0, b'B', b'C', 2, 0, low, high]) => {
                match usize::from(u16::from_le_bytes([low, high])) + 1 {
                    size if size >= HEADER_BYTES + TRAILER_BYTES => return Ok(Self::Block(size)),
                    _ => "its size is less than its header's",
                }
            }
            Some([0x1f, 0x8b, 8, ..]) => return Ok(Self::OtherGzip),
            Some(_) => "it does not start with the gzip magic number",
            None => return Ok(Self::Incomplete),
        };
        Err(at_block(Error::damaged(cause), offset))
    }
}

/// The marker is a block with no data.
pub(crate) fn is_eof_marker(block: &[u8]) -> bool {
    block.ends_with(&[0; 4])
}

pub(crate) fn cut_short_at(offset: u64) -> Error {
    at_block(Error::cut_short(), offset)
}

fn at_block(error: Error, offset: u64) -> Error {
    error.at(format_args!("BGZF block at byte {offset}"))
}

pub(crate) struct Inflater {
    decompressor: Decompressor,
    buffer: Vec<u8>,
}

impl Inflater {
    pub(crate) fn new() -> Self {
        Self { decompressor: Decompressor::new(), buffer: Vec::new() }
    }

    /// The checked data of `block`, which is as long as [`Start::Block`] said.
    pub(crate) fn inflate<'a>(&'a mut self, block: &'a [u8], offset: u64) -> Result<&'a [u8]> {
        self.inflate_and_check(block).map_err(|error| at_block(error, offset))
    }

    fn inflate_and_check<'a>(&'a mut self, block: &'a [u8]) -> Result<&'a [u8]> {
        let (deflated, trailer) =
            block[HEADER_BYTES..].split_at(block.len() - HEADER_BYTES - TRAILER_BYTES);
        let word = |index: usize| u32::from_le_bytes(trailer.as_chunks().0[index]);
        let (crc, size) = (word(0), word(1) as usize);

        let data = match stored_data(deflated) {
            Some(data) => data,
            None => {
                self.buffer.resize(MOST_DATA_BYTES, 0);
                let inflated = self.decompressor.deflate_decompress(deflated, &mut self.buffer);
                &self.buffer
                    [..inflated.map_err(|_| Error::damaged("its compressed data is corrupt"))?]
            }
        };
        ensure!(data.len() == size, "it holds {} bytes but claims {size}", data.len());
        ensure!(crc_matches(data, crc), "its CRC32 checksum does not match");
        Ok(data)
    }
}

/// Uncompressed BAM is one stored deflate block in each BGZF block, and needs no copy.
fn stored_data(deflated: &[u8]) -> Option<&[u8]> {
    let (&[1, a, b, not_a, not_b], data) = deflated.split_first_chunk()? else { return None };
    let length = u16::from_le_bytes([a, b]);
    (length == !u16::from_le_bytes([not_a, not_b]) && usize::from(length) == data.len())
        .then_some(data)
}
