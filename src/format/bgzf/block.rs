//! One BGZF block: its header, and inflating it.

use libdeflater::Decompressor;

use crate::{
    error::{Error, Result, ensure},
    format::checksum::crc_matches,
    input::{Input, log_text},
};

/// The gzip header up to its subfields.
const FIXED_BYTES: usize = 12;
/// The size of a block's header that has no subfield but the block's size.
pub(crate) const USUAL_HEADER_BYTES: usize = 18;
/// The size of the EOF marker, if it has the usual header.
pub(crate) const EOF_MARKER_BYTES: usize = 28;
pub(crate) const MOST_BLOCK_BYTES: usize = 1 << 16;
const TRAILER_BYTES: usize = 8;
const MOST_DATA_BYTES: usize = 1 << 16;
const HAS_SUBFIELDS: u8 = 4;

/// What some bytes begin with.
pub(crate) enum Start {
    /// A block of this size.
    Block(usize),
    /// It takes this many bytes to tell more.
    Incomplete(usize),
    /// A gzip member that does not state its size.
    OtherGzip,
    NoGzip,
    /// A block that claims to be smaller than its header and trailer.
    Undersized,
}

impl Start {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        if bytes.iter().zip([0x1f, 0x8b, 8]).any(|(&found, magic)| found != magic) {
            return Self::NoGzip;
        }
        if bytes.len() < USUAL_HEADER_BYTES {
            return Self::Incomplete(USUAL_HEADER_BYTES);
        }
        if bytes[3] != HAS_SUBFIELDS {
            return Self::OtherGzip;
        }
        let header_bytes = header_length(bytes);
        match bytes.get(FIXED_BYTES..header_bytes).map(stated_size) {
            None => Self::Incomplete(header_bytes),
            Some(None) => Self::OtherGzip,
            Some(Some(size)) if size < header_bytes + TRAILER_BYTES => Self::Undersized,
            Some(Some(size)) => Self::Block(size),
        }
    }

    pub(crate) fn peek(input: &mut Input) -> Result<Self> {
        let mut wanted = USUAL_HEADER_BYTES;
        loop {
            match Self::of(input.peek(wanted)?) {
                Self::Incomplete(needed) if needed > wanted => wanted = needed,
                start => return Ok(start),
            }
        }
    }
}

fn header_length(block: &[u8]) -> usize {
    FIXED_BYTES + usize::from(u16::from_le_bytes([block[10], block[11]]))
}

/// The block's size, from the `BC` subfield, which may stand among others.
fn stated_size(mut subfields: &[u8]) -> Option<usize> {
    loop {
        let (&[a, b, low, high], rest) = subfields.split_first_chunk()?;
        let (value, rest) = rest.split_at_checked(u16::from_le_bytes([low, high]).into())?;
        if let (b"BC", &[low, high]) = (&[a, b], value) {
            return Some(usize::from(u16::from_le_bytes([low, high])) + 1);
        }
        subfields = rest;
    }
}

/// Whether `bytes` are exactly the block with no data that ends a whole file.
pub(crate) fn is_eof_marker(bytes: &[u8]) -> bool {
    /// An empty deflate stream, its checksum and its size.
    const NO_DATA: &[u8] = b"\x03\0\0\0\0\0\0\0\0\0";
    matches!(Start::of(bytes), Start::Block(size) if size == bytes.len())
        && bytes[header_length(bytes)..] == *NO_DATA
}

pub(super) fn at_block(error: Error, offset: u64) -> Error {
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
        self.inflate_and_check(block)
            .map_err(|error| at_block(log_text::explain(error, block), offset))
    }

    fn inflate_and_check<'a>(&'a mut self, block: &'a [u8]) -> Result<&'a [u8]> {
        let (deflated, trailer) = block.split_at(block.len() - TRAILER_BYTES);
        let deflated = &deflated[header_length(block)..];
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_eof_marker_is_checked_beyond_its_last_zeros() {
        let marker = *b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";
        assert!(is_eof_marker(&marker));
        // Bytes 4 to 9 are a time and the writer's system, which gzip leaves free.
        for place in (0..4).chain(10..EOF_MARKER_BYTES) {
            let mut changed = marker;
            changed[place] ^= 1;
            assert!(!is_eof_marker(&changed), "{place}");
        }
        assert!(!is_eof_marker(&[0; EOF_MARKER_BYTES]));
    }
}
