//! A container's header.

use std::io::BufRead;

use super::{
    bytes::{Bytes, to_size},
    file_header::Version,
};
use crate::{
    error::{Error, Result, ensure},
    format::crc_matches,
    input::Input,
    limits,
};

/// "EOF" in ASCII, as the alignment start of the marker.
const EOF_START: i32 = 0x45_4f_46;

pub(super) struct ContainerHeader {
    /// Of the body that follows.
    pub(super) length: usize,
    pub(super) blocks: usize,
    pub(super) is_eof_marker: bool,
    pub(super) records: usize,
    pub(super) slices: usize,
}

impl ContainerHeader {
    pub(super) fn read(input: &mut Input, version: Version) -> Result<Self> {
        let mut wanted = 64;
        loop {
            let start = input.peek(limits::CRAM_METADATA.check(wanted)?)?;
            let mut bytes = Bytes::new(start);
            match Self::parse(&mut bytes, version) {
                Err(_) if bytes.ran_out && start.len() < wanted => return Err(Error::cut_short()),
                Err(_) if bytes.ran_out => wanted *= 8,
                result => {
                    let consumed = start.len() - bytes.rest.len();
                    input.consume(consumed);
                    return result;
                }
            }
        }
    }

    fn parse(bytes: &mut Bytes, version: Version) -> Result<Self> {
        let whole = bytes.rest;
        let length = to_size(bytes.u32()? as i32)?;
        let (reference, start, _span, records) =
            (bytes.itf8()?, bytes.itf8()?, bytes.itf8()?, bytes.size()?);
        // The record counter and the number of bases.
        bytes.skip_ltf8()?;
        bytes.skip_ltf8()?;
        let (blocks, slices) = (bytes.size()?, bytes.size()?);
        for _ in 0..slices {
            bytes.itf8()?;
        }
        if version.has_checksums() {
            let covered = &whole[..whole.len() - bytes.rest.len()];
            ensure!(
                crc_matches(covered, bytes.u32()?),
                "its header's CRC32 checksum does not match"
            );
        }
        let is_eof_marker = (reference, start, records) == (-1, EOF_START, 0);
        Ok(Self { length, blocks, is_eof_marker, records, slices })
    }
}
