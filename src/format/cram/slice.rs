//! A slice: its header, and the blocks of it that are needed.

use super::{
    block,
    body::{Block, Body},
    bytes::Bytes,
    codec::Codecs,
    compression_header::CompressionHeader,
    encoding::Stream,
    plan::Plan,
    version::Version,
};
use crate::{
    error::{Result, ensure},
    limits,
    stats::Query,
};

/// Over all the columns that a record passes through.
const BYTES_PER_RECORD: usize = 56;

#[derive(Clone, Copy)]
pub(super) struct SliceHeader {
    pub(super) reference: i32,
    pub(super) records: usize,
    blocks: usize,
}

impl SliceHeader {
    /// Also returns the offset of the slice's first data block.
    fn read(body: &mut Body, offset: usize, codecs: &mut Codecs) -> Result<(Self, usize)> {
        let (block, data) =
            body.metadata_at(offset, block::SLICE_HEADER, "the slice header", codecs)?;
        Ok((Self::parse(&data, body.version)?, block.end()))
    }

    fn parse(data: &[u8], version: Version) -> Result<Self> {
        let mut bytes = Bytes::new(data);
        let (reference, _start, _span) = (bytes.itf8()?, bytes.itf8()?, bytes.itf8()?);
        let records = limits::CRAM_SLICE_RECORDS.check(bytes.size()?)?;
        version.skip_record_counter(&mut bytes)?;
        Ok(Self { reference, records, blocks: bytes.size()? })
    }

    pub(super) fn has_many_references(&self) -> bool {
        self.reference == -2
    }
}

/// Where a container of this many slices ends, by its chain of blocks alone.
pub(super) fn end_of_blocks(body: &mut Body, slices: usize, codecs: &mut Codecs) -> Result<usize> {
    let mut offset = body.block_at(0)?.end();
    for _ in 0..slices {
        let (header, start) = SliceHeader::read(body, offset, codecs)?;
        offset = (0..header.blocks)
            .try_fold(start, |offset, _| body.block_at(offset).map(|block| block.end()))?;
    }
    Ok(offset)
}

/// Calls `visit` on each slice of a container, once its blocks are found. It follows the chain of
/// blocks, as samtools does, not the header's landmarks.
pub(super) fn for_each(
    body: &mut Body,
    slices: usize,
    query: &Query,
    codecs: &mut Codecs,
    mut visit: impl FnMut(&mut Slice, &Plan) -> Result<()>,
) -> Result<()> {
    if slices == 0 {
        return Ok(());
    }
    let (block, data) =
        body.metadata_at(0, block::COMPRESSION_HEADER, "the compression header", codecs)?;
    let compression =
        CompressionHeader::parse(&data).map_err(|error| error.at("compression header"))?;
    let (mut offset, mut plans) = (block.end(), [None, None]);
    for number in 1..=slices {
        let mut visit_next = || {
            let (header, start) = SliceHeader::read(body, offset, codecs)?;
            let is_mixed = header.has_many_references();
            let plan = plans[usize::from(is_mixed)]
                .get_or_insert_with(|| Plan::new(&compression, is_mixed, query));
            let mut slice = Slice::new(header, &compression, body, codecs);
            offset = slice.find_blocks(start, plan, number == slices)?;
            visit(&mut slice, plan)
        };
        visit_next().map_err(|error| error.at(format_args!("slice {number}")))?;
    }
    Ok(())
}

pub(super) struct Slice<'a, 'file> {
    pub(super) header: SliceHeader,
    pub(super) compression: &'a CompressionHeader,
    body: &'a mut Body<'file>,
    codecs: &'a mut Codecs,
    /// By stream. A stream with no values needs no block.
    blocks: Vec<Option<Block>>,
    needed_bytes: usize,
}

impl<'a, 'file> Slice<'a, 'file> {
    fn new(
        header: SliceHeader,
        compression: &'a CompressionHeader,
        body: &'a mut Body<'file>,
        codecs: &'a mut Codecs,
    ) -> Self {
        Self {
            header,
            compression,
            body,
            codecs,
            blocks: vec![None; compression.streams.len()],
            needed_bytes: 0,
        }
    }

    /// Walks the block headers from `offset` and returns where it stopped: at the slice's end,
    /// or in a container's last slice as soon as nothing more is needed.
    fn find_blocks(&mut self, mut offset: usize, plan: &Plan, is_last: bool) -> Result<usize> {
        let mut missing = plan.streams.iter().filter(|&&is_needed| is_needed).count();
        for _ in 0..self.header.blocks {
            if is_last && missing == 0 {
                break;
            }
            let block = self.body.block_at(offset)?;
            offset = block.end();
            let stream = match block.header.content_type {
                block::CORE_DATA => Some(Stream::CORE),
                _ => {
                    block.header.expect(block::EXTERNAL_DATA, "the slice's data")?;
                    self.compression.streams.find(block.header.content_id)
                }
            };
            if let Some(Stream(stream)) = stream
                && plan.streams[stream]
                && self.blocks[stream].is_none()
            {
                self.needed_bytes += block.header.raw_size.max(block.header.length());
                limits::CRAM_SLICE_DATA.check(self.needed_bytes)?;
                self.body.need(&block)?;
                self.blocks[stream] = Some(block);
                missing -= 1;
            }
        }
        Ok(offset)
    }

    /// About how much memory decoding takes, once the blocks are found.
    pub(super) fn working_bytes(&self) -> usize {
        self.needed_bytes + self.header.records * BYTES_PER_RECORD
    }

    /// The stream's bytes, of which the records can use `most_bytes` at most.
    pub(super) fn load(&mut self, Stream(stream): Stream, most_bytes: usize) -> Result<Vec<u8>> {
        let Some(block) = &self.blocks[stream] else { return Ok(Vec::new()) };
        let size = block.header.raw_size;
        ensure!(
            size <= most_bytes,
            "its block claims {size} bytes, too many for {} records",
            self.header.records
        );
        self.body.decompress(block, self.codecs)
    }
}
