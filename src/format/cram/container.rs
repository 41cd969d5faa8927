//! A container: its header, and the walk through its slices.

use std::io::BufRead;

use super::{
    block,
    body::{Block, Body},
    bytes::{Bytes, to_size},
    codec::Codecs,
    compression_header::CompressionHeader,
    file_header::Version,
    plan::Plan,
    records::Records,
    slice::{Slice, SliceHeader},
};
use crate::{
    error::{Error, Result, ensure},
    format::{Context, crc_matches, header::Header},
    input::{Extent, Input, SpareBuffers},
    limits,
    stats::{Collector, Tally},
};

/// "EOF" in ASCII, as the alignment start of the marker.
const EOF_START: i32 = 0x45_4f_46;

pub(super) struct ContainerHeader {
    /// Of the body that follows.
    pub(super) length: usize,
    pub(super) blocks: usize,
    pub(super) is_eof_marker: bool,
    records: usize,
    slices: usize,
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

/// One thread's means of counting containers.
pub(super) struct Decoder<'a> {
    version: Version,
    context: &'a Context<'a>,
    codecs: Codecs,
    records: Records<'a>,
    collector: Collector<'a>,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(version: Version, header: &'a Header, context: &'a Context) -> Self {
        let (records, collector) =
            (Records::new(header, context.query), Collector::new(context.query));
        Self { version, context, codecs: Codecs::new(), records, collector }
    }

    pub(super) fn count(
        &mut self,
        container: &ContainerHeader,
        mut extent: Extent,
        spares: &SpareBuffers,
    ) -> Result<Tally> {
        if self.context.verify {
            extent = Extent::Memory(extent.load(spares)?);
        }
        let mut body = Body::new(extent, self.version);
        if self.context.verify {
            body.verify_all_blocks()?;
        }
        let records =
            if container.slices > 0 { self.count_slices(container.slices, &mut body)? } else { 0 };
        ensure!(
            records == container.records,
            "it claims {} records but its slices hold {records}",
            container.records
        );
        body.into_buffer().into_iter().for_each(|buffer| spares.give(buffer));
        Ok(self.collector.take())
    }

    /// Follows the chain of blocks, as samtools does, not the header's landmarks.
    fn count_slices(&mut self, slices: usize, body: &mut Body) -> Result<usize> {
        let (block, data) =
            self.read_metadata(body, 0, block::COMPRESSION_HEADER, "the compression header")?;
        let compression =
            CompressionHeader::parse(&data).map_err(|error| error.at("compression header"))?;
        let (mut offset, mut records) = (block.end(), 0);
        let mut plans = [None, None];
        for number in 1..=slices {
            let mut count_slice = || {
                let (block, data) =
                    self.read_metadata(body, offset, block::SLICE_HEADER, "the slice header")?;
                let header = SliceHeader::parse(&data)?;
                let is_mixed = header.has_many_references();
                let plan = plans[usize::from(is_mixed)]
                    .get_or_insert_with(|| Plan::new(&compression, is_mixed, self.context.query));
                let mut slice = Slice::new(header, &compression, body, &mut self.codecs);
                offset = slice.find_blocks(block.end(), plan, number == slices)?;
                records += header.records;
                self.records.count(&mut slice, plan, &mut self.collector)
            };
            count_slice().map_err(|error| error.at(format_args!("slice {number}")))?;
        }
        Ok(records)
    }

    fn read_metadata(
        &mut self,
        body: &mut Body,
        offset: usize,
        content_type: u8,
        what: &str,
    ) -> Result<(Block, Vec<u8>)> {
        let block = body.block_at(offset)?;
        block.header.expect(content_type, what)?;
        limits::CRAM_METADATA.check(block.header.raw_size.max(block.header.length()))?;
        Ok((block, body.decompress(&block, &mut self.codecs)?))
    }
}
