//! A slice: its header, and the blocks of it that are needed.

use std::rc::Rc;

use super::{
    block,
    body::{Block, Body},
    version::Version,
};
use crate::{
    error::{Error, Result, ensure},
    format::cram::{
        bytes::Bytes,
        codec::{Codecs, Packet},
        series::{
            encoding::Stream,
            layout::{Layout, Layouts},
            plan::Plan,
        },
    },
    limits,
    records::Wanted,
};

/// The memory for one record, over all the columns that it passes through.
const BYTES_PER_RECORD: usize = 40;
const BYTES_PER_HEADER_BYTE: usize = 32;
const EAGER_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(crate) struct SliceHeader {
    pub(crate) reference: i32,
    pub(crate) records: usize,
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
        version.record_counter(&mut bytes)?;
        Ok(Self { reference, records, blocks: bytes.size()? })
    }

    pub(crate) fn has_many_references(&self) -> bool {
        self.reference == -2
    }
}

/// Where a container of this many slices ends, by its chain of blocks alone.
pub(crate) fn end_of_blocks(body: &mut Body, slices: usize, codecs: &mut Codecs) -> Result<usize> {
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
pub(crate) fn for_each(
    body: &mut Body,
    slices: usize,
    wanted: Wanted,
    (codecs, layouts): (&mut Codecs, &mut Layouts),
    mut visit: impl FnMut(Slice, &mut Body, &mut Codecs) -> Result<()>,
) -> Result<()> {
    if slices == 0 {
        return Ok(());
    }
    let (block, data) =
        body.metadata_at(0, block::COMPRESSION_HEADER, "the compression header", codecs)?;
    let layout = layouts.of(data).map_err(|error| error.at("compression header"))?;
    let mut offset = block.end();
    for number in 1..=slices {
        let mut find = || {
            let (header, start) = SliceHeader::read(body, offset, codecs)?;
            let blocks = vec![None; layout.compression.streams.len()];
            let mut slice =
                Slice { number, header, layout: layout.clone(), blocks, needed_bytes: 0 };
            let plan = layout.plan(header.has_many_references(), wanted);
            offset = slice.find_blocks(body, start, plan, number == slices)?;
            Ok(slice)
        };
        let slice = find().map_err(|error| at_slice(error, number))?;
        visit(slice, body, codecs)?;
    }
    Ok(())
}

pub(crate) fn at_slice(error: Error, number: usize) -> Error {
    error.at(format_args!("slice {number}"))
}

pub(crate) struct Slice {
    /// Its place in its container, from 1.
    pub(crate) number: usize,
    pub(crate) header: SliceHeader,
    pub(crate) layout: Rc<Layout>,
    /// Each stream's block. A stream with no values needs none.
    blocks: Vec<Option<Needed>>,
    needed_bytes: usize,
}

#[derive(Clone)]
struct Needed {
    block: Block,
    /// The whole block, once it is fetched.
    bytes: Vec<u8>,
    decoded: Option<Vec<u8>>,
}

impl Slice {
    /// Walks the block headers from `offset` and returns where it stopped: at the slice's end,
    /// or in a container's last slice as soon as nothing more is needed.
    fn find_blocks(
        &mut self,
        body: &mut Body,
        mut offset: usize,
        plan: &Plan,
        is_last: bool,
    ) -> Result<usize> {
        let mut missing = plan.streams.iter().filter(|&&is_needed| is_needed).count();
        for _ in 0..self.header.blocks {
            if is_last && missing == 0 {
                break;
            }
            let block = body.block_at(offset)?;
            offset = block.end();
            let stream = match block.header.content_type {
                block::CORE_DATA => Some(Stream::CORE),
                _ => {
                    block.header.expect(block::EXTERNAL_DATA, "the slice's data")?;
                    self.layout.compression.streams.find(block.header.content_id)
                }
            };
            if let Some(Stream(stream)) = stream
                && plan.streams[stream]
                && self.blocks[stream].is_none()
            {
                self.needed_bytes += block.header.raw_size.max(block.header.length());
                limits::CRAM_SLICE_DATA.check(self.needed_bytes)?;
                // Fetching it now, on the way to the next header, spares a read.
                let is_small = self.needed_bytes <= EAGER_BYTES;
                let bytes = if is_small { body.bytes_of(&block)?.to_vec() } else { Vec::new() };
                body.need(&block)?;
                self.blocks[stream] = Some(Needed { block, bytes, decoded: None });
                missing -= 1;
            }
        }
        Ok(offset)
    }

    /// About how much memory it takes before it is counted.
    pub(crate) fn waiting_bytes(&self) -> usize {
        self.needed_bytes + self.layout.stored_bytes * BYTES_PER_HEADER_BYTE
    }

    /// About how much memory it takes while it is being counted.
    pub(crate) fn working_bytes(&self) -> usize {
        self.waiting_bytes() + self.header.records * BYTES_PER_RECORD
    }

    /// Copies in the needed blocks, so that the slice no longer depends on its container.
    pub(crate) fn fetch_blocks(&mut self, body: &mut Body) -> Result<()> {
        for needed in self.blocks.iter_mut().flatten().filter(|needed| needed.bytes.is_empty()) {
            needed.bytes = body.bytes_of(&needed.block)?.to_vec();
        }
        Ok(())
    }

    /// The blocks, but for one stream's, for decoding ahead of [`Self::load`].
    pub(crate) fn packets(&mut self, unwanted: Option<Stream>) -> impl Iterator<Item = Packet<'_>> {
        let wanted =
            self.blocks.iter_mut().enumerate().filter(move |(it, _)| Some(Stream(*it)) != unwanted);
        wanted.filter_map(|(_, needed)| {
            let Needed { block: Block { header, .. }, bytes, decoded } = needed.as_mut()?;
            let (method, size) = (header.method().ok()?, header.raw_size);
            (size > 0).then(|| Packet { method, data: &bytes[header.data()], size, out: decoded })
        })
    }

    /// The stream's bytes, once only, of which the records can use `most_bytes` at most.
    pub(crate) fn load(
        &mut self,
        Stream(stream): Stream,
        most_bytes: usize,
        codecs: &mut Codecs,
    ) -> Result<Vec<u8>> {
        let Some(Needed { block, bytes, decoded }) = self.blocks[stream].take() else {
            return Ok(Vec::new());
        };
        let size = block.header.raw_size;
        ensure!(
            size <= most_bytes,
            "its block claims {size} bytes, too many for {} records",
            self.header.records
        );
        let data = block.checked_data(&bytes)?;
        decoded.map_or_else(|| block.decompress(data, codecs), Ok)
    }
}
