//! The file definition, and the first container, which holds the SAM header.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::{GzDecoder, ZlibDecoder};

use super::{
    block::{self, BlockHeader},
    bytes::Bytes,
    codec::{self, Method},
    container::ContainerHeader,
    version::Version,
};
use crate::{
    error::{Error, Result, ensure},
    format::{Context, header::Header},
    input::{Input, SpareBuffers, log_text},
    limits,
};

const DEFINITION_BYTES: usize = 26;

pub(super) fn read(input: &mut Input, context: &Context) -> Result<(Version, Header)> {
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

fn read_container(input: &mut Input, version: Version, context: &Context) -> Result<Header> {
    let container = ContainerHeader::read(input, version)?;
    let end = input.position() + limits::HEADER.check(container.length)? as u64;
    let spares = SpareBuffers::default();
    let mut header = None;
    // Some writers of version 2 understate this container's length, so the blocks decide.
    for _ in 0..container.blocks {
        let block = BlockHeader::parse(input.peek(block::MOST_HEADER_BYTES)?, version)?;
        let bytes =
            input.take_extent(limits::HEADER.check(block.length())?, &spares)?.load(&spares)?;
        if bytes.len() < block.length() {
            return Err(Error::cut_short());
        }
        // The later blocks are room to grow, which htslib does not check either.
        if header.is_some() && !context.verify {
            continue;
        }
        let data = block.checked_data(&bytes).map_err(|error| log_text::explain(error, &bytes))?;
        if header.is_none() {
            block.expect(block::FILE_HEADER, "the SAM header")?;
            header = Some(read_text(&block, data, context)?);
        }
    }
    let padding = end.saturating_sub(input.position());
    if io::copy(&mut input.take(padding), &mut io::sink())? < padding {
        return Err(Error::cut_short());
    }
    header.ok_or_else(|| Error::damaged("it has no blocks"))
}

fn read_text(block: &BlockHeader, data: &[u8], context: &Context) -> Result<Header> {
    // The two methods that the specification allows here are streamed: a header can be huge.
    let mut text: Box<dyn BufRead> = match block.method()? {
        Method::Raw => Box::new(data),
        Method::Gzip if codec::is_zlib(data) => Box::new(BufReader::new(ZlibDecoder::new(data))),
        Method::Gzip => Box::new(BufReader::new(GzDecoder::new(data))),
        method => {
            let size = limits::CRAM_METADATA.check(block.raw_size)?;
            Box::new(io::Cursor::new(codec::Codecs::new().decompress(method, data, size)?))
        }
    };
    let mut length = [0; 4];
    text.read_exact(&mut length).map_err(|error| Error::damaged(error.to_string()))?;
    let length = limits::HEADER.check(Bytes::new(&length).u32()? as usize)?;
    let mut text = text.take(length as u64);
    let header = Header::from_text(&mut text, context.query)?;
    ensure!(text.limit() == 0, "its text is shorter than its length says");
    Ok(header)
}
