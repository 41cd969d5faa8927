//! Parses a container's header, and judges whether a container starts at a given place. The framer
//! uses that judgement to check container lengths, and read-ahead to search for containers.

use std::io::BufRead;

use super::{
    block::{self, BlockHeader},
    version::Version,
};
use crate::{
    error::{Error, Result, ensure},
    format::{
        checksum::crc_matches,
        cram::bytes::{Bytes, to_size},
    },
    input::{Input, log_text},
    limits,
};

/// The alignment start that identifies the end-of-file container: "EOF" in ASCII.
const EOF_START: i32 = 0x45_4f_46;

/// This many bytes of a damaged header are searched for a line of log text.
const TEXT_BYTES: usize = 1024;

/// How sure it is that a container starts at some place in the input.
#[derive(PartialEq)]
pub(crate) enum Likelihood {
    No,
    Possible,
    Certain,
}

pub(crate) struct ContainerHeader {
    /// The length of this header in bytes.
    pub(crate) own_length: usize,
    /// The length of the body that follows the header.
    pub(crate) length: usize,
    pub(crate) blocks: usize,
    /// The reference ID of all records, or -1 for unplaced records, or -2 if the records differ in it.
    pub(crate) reference: i32,
    /// The 1-based position at which the first alignment starts.
    pub(crate) start: i32,
    pub(crate) is_eof_marker: bool,
    pub(crate) records: usize,
    /// The number of bases, which nothing checks. It serves only to estimate memory.
    pub(crate) bases: usize,
    pub(crate) slices: usize,
    /// The offset in the body of the first slice, if there are any slices.
    first_landmark: Option<i32>,
}

impl ContainerHeader {
    /// Reads and consumes a container header. If the header is damaged and a line of log text is
    /// found there, the error points to that text.
    pub(crate) fn read(input: &mut Input, version: Version) -> Result<Self> {
        let header = match Self::peek(input, version)? {
            Ok(header) => header,
            Err(error) => return Err(log_text::explain(error, input.peek(TEXT_BYTES)?)),
        };
        input.consume(header.own_length);
        Ok(header)
    }

    pub(crate) fn has_many_references(&self) -> bool {
        self.reference == -2
    }

    /// Returns how likely it is that a container starts at the input's position, judged by the
    /// first bytes there. Consumes nothing.
    pub(crate) fn is_next(input: &mut Input, version: Version) -> Result<Likelihood> {
        let Ok(header) = Self::peek(input, version)? else { return Ok(Likelihood::No) };
        let start = input.peek(header.own_length + block::MOST_HEADER_BYTES)?;
        Ok(header.likelihood(&start[header.own_length..], version))
    }

    /// Returns how likely it is that this header is real, given the first bytes of its `body`.
    ///
    /// A header with a checksum was already verified by parsing. Without a checksum, the body must
    /// start with a compression header block, and the header is certain only if its first landmark
    /// points to the end of that block.
    pub(crate) fn likelihood(&self, body: &[u8], version: Version) -> Likelihood {
        match BlockHeader::parse(body, version) {
            _ if version.has_checksums() => Likelihood::Certain,
            Ok(block) if block.content_type == block::COMPRESSION_HEADER && block.raw_size > 0 => {
                match self.first_landmark == Some(block.length() as i32) {
                    true => Likelihood::Certain,
                    false => Likelihood::Possible,
                }
            }
            _ => Likelihood::No,
        }
    }

    /// Parses the header at the input's position without consuming it. The outer error is a failure
    /// to read the input; the inner error means that the bytes are not a valid header.
    fn peek(input: &mut Input, version: Version) -> Result<Result<Self>> {
        let mut wanted = 64;
        loop {
            let start = input.peek(wanted)?;
            let mut bytes = Bytes::new(start);
            return Ok(match Self::parse(&mut bytes, version) {
                Err(_) if bytes.ran_out && start.len() < wanted => Err(Error::cut_short()),
                Err(_) if bytes.ran_out && wanted < limits::CRAM_METADATA.most => {
                    wanted *= 8;
                    continue;
                }
                Err(_) if bytes.ran_out => Err(limits::CRAM_METADATA.exceeded()),
                result => result,
            });
        }
    }

    pub(crate) fn parse(bytes: &mut Bytes, version: Version) -> Result<Self> {
        let whole = bytes.rest;
        let length = to_size(bytes.u32()? as i32)?;
        let (reference, start, _span, records) =
            (bytes.itf8()?, bytes.itf8()?, bytes.itf8()?, bytes.size()?);
        version.record_counter(bytes)?;
        let bases = bytes.ltf8()? as u32 as usize;
        let (blocks, slices) = (bytes.size()?, bytes.size()?);
        let mut first_landmark = None;
        for _ in 0..slices {
            first_landmark.get_or_insert(bytes.itf8()?);
        }
        if version.has_checksums() {
            let covered = &whole[..whole.len() - bytes.rest.len()];
            ensure!(
                crc_matches(covered, bytes.u32()?),
                "its header's CRC32 checksum does not match"
            );
        }
        let is_eof_marker = (reference, start, records) == (-1, EOF_START, 0);
        Ok(Self {
            own_length: whole.len() - bytes.rest.len(),
            length,
            blocks,
            reference,
            start,
            is_eof_marker,
            records,
            bases,
            slices,
            first_landmark,
        })
    }
}
