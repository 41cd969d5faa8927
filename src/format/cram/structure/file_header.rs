//! Reads the start of a CRAM file: the file definition, which gives the version, and the first
//! container, which holds the SAM header.

use std::io::{self, BufRead, BufReader, Read};

use flate2::{
    CrcReader,
    bufread::{GzDecoder, ZlibDecoder},
};

use super::{
    block::{self, BlockHeader},
    container::ContainerHeader,
    version::Version,
};
use crate::{
    error::{Error, Result, ensure},
    format::{
        Context,
        cram::{
            bytes::Bytes,
            codec::{self, Method},
        },
    },
    input::{Input, log_text},
    limits,
    records::Header,
};

/// The length of the file definition: "CRAM", two version bytes and a file id of 20 bytes.
const DEFINITION_BYTES: usize = 26;
/// This many bytes of a damaged block are searched for log text.
const EXPLAINED_BYTES: usize = 1 << 20;

/// Reads the version and the SAM header, and leaves `input` at the first data container.
pub(crate) fn read(input: &mut Input, context: &Context) -> Result<(Version, Header)> {
    let offset = input.position();
    let mut read = || {
        let version = read_definition(input)?;
        Ok((version, read_container(input, version, context)?))
    };
    read().map_err(|error: Error| error.at(format_args!("CRAM header at byte {offset}")))
}

fn read_definition(input: &mut Input) -> Result<Version> {
    let definition: &[u8; DEFINITION_BYTES] =
        input.peek(DEFINITION_BYTES)?.first_chunk().ok_or_else(Error::cut_short)?;
    let version = Version::new(definition[4], definition[5])?;
    input.consume(DEFINITION_BYTES);
    Ok(version)
}

/// Parses the SAM header in the container's first block, and skips any further blocks and padding.
fn read_container(input: &mut Input, version: Version, context: &Context) -> Result<Header> {
    let container = ContainerHeader::read(input, version)?;
    let end = input.position() + limits::HEADER.check(container.length)? as u64;
    let mut header = None;
    // Some writers of version 2 understate this container's length, so all of its blocks are read
    // even if they run past `end`.
    for _ in 0..container.blocks {
        let block = BlockHeader::parse(input.peek(block::MOST_HEADER_BYTES)?, version)?;
        let start =
            input.peek(limits::HEADER.check(block.length())?.min(EXPLAINED_BYTES))?.to_vec();
        // A SAM header can be huge, so its text is parsed as it streams past, before the checksum
        // is known. A parse error is held back until the checksum has been verified.
        let mut covered = CrcReader::new(input.take(block.data().end as u64));
        io::copy(&mut (&mut covered).take(block.data().start as u64), &mut io::sink())?;
        let text = header.is_none().then(|| read_text(&block, &mut covered, context));
        io::copy(&mut covered, &mut io::sink())?;
        let (crc, missing) = (covered.crc().sum(), covered.into_inner().limit());
        let stored = input.peek(block.length() - block.data().end)?;
        if missing > 0 || stored.len() < block.length() - block.data().end {
            return Err(Error::cut_short());
        }
        // Blocks after the first only reserve room for the header to grow. htslib does not verify
        // their checksums, so they are verified here only on request.
        if text.is_some() || context.verify {
            block.check(crc, stored).map_err(|error| log_text::explain(error, &start))?;
        }
        input.consume(block.length() - block.data().end);
        if let Some(text) = text {
            block.expect(block::FILE_HEADER, "the SAM header")?;
            header = Some(text?);
        }
    }
    let padding = end.saturating_sub(input.position());
    if io::copy(&mut input.take(padding), &mut io::sink())? < padding {
        return Err(Error::cut_short());
    }
    header.ok_or_else(|| Error::damaged("it has no blocks"))
}

/// Decompresses `data`, the contents of the header block, and parses the SAM header in it. The text
/// is preceded by its length in four bytes.
fn read_text(block: &BlockHeader, data: impl Read, context: &Context) -> Result<Header> {
    let mut data = BufReader::new(data);
    // The specification allows only raw and gzip data here, and both are streamed. A block with any
    // other method is decompressed in memory.
    let mut text: Box<dyn BufRead> = match block.method()? {
        Method::Raw => Box::new(data),
        Method::Gzip if codec::is_zlib(data.fill_buf()?) => {
            Box::new(BufReader::new(ZlibDecoder::new(data)))
        }
        Method::Gzip => Box::new(BufReader::new(GzDecoder::new(data))),
        method => {
            limits::CRAM_METADATA.check(block.raw_size.max(block.length()))?;
            let (mut stored, size) = (Vec::new(), block.raw_size);
            data.read_to_end(&mut stored)?;
            Box::new(io::Cursor::new(codec::Codecs::new().decompress(method, &stored, size)?))
        }
    };
    let mut length = [0; 4];
    text.read_exact(&mut length).map_err(|error| {
        Error::from(error).unless_shortage(|error| Error::damaged(error.to_string()))
    })?;
    let length = limits::HEADER.check(Bytes::new(&length).u32()? as usize)?;
    let mut text = text.take(length as u64);
    let header = Header::from_cram_text(&mut text, context.wanted)?;
    ensure!(text.limit() == 0, "the SAM header text is shorter than its stated length");
    Ok(header)
}
