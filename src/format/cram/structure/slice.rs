//! A slice: its header, and the blocks of it that are needed.

use std::{ops::Range, rc::Rc};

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
            layout::{ContainerLayout, Layouts},
            plan::Plan,
        },
    },
    limits::{self, Limit},
    records::Wanted,
    reference::Md5,
};

/// The memory for one record, over all the columns that it passes through.
const BYTES_PER_RECORD: usize = 40;
const BYTES_PER_HEADER_BYTE: usize = 32;
const EAGER_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(crate) struct SliceHeader {
    pub(crate) reference: i32,
    /// Where its records start on the reference, from 1, and how far they reach.
    pub(crate) start: i32,
    span: i32,
    pub(crate) records: usize,
    /// The records in the file before it.
    pub(crate) earlier_records: u64,
    blocks: usize,
    /// The content id of the block that holds its reference.
    embedded_reference: Option<i32>,
    md5: Option<Md5>,
}

impl SliceHeader {
    /// Also returns the offset of the slice's first data block.
    fn read(
        body: &mut Body,
        offset: usize,
        with_reference: bool,
        codecs: &mut Codecs,
    ) -> Result<(Self, usize)> {
        let (block, data) =
            body.metadata_at(offset, block::SLICE_HEADER, "the slice header", codecs)?;
        Ok((Self::parse(&data, body.version, with_reference)?, block.end()))
    }

    /// It stops before the fields about the reference's bases, unless `with_reference`.
    fn parse(data: &[u8], version: Version, with_reference: bool) -> Result<Self> {
        let mut bytes = Bytes::new(data);
        let (reference, start, span) = (bytes.itf8()?, bytes.itf8()?, bytes.itf8()?);
        let records = limits::CRAM_SLICE_RECORDS.check(bytes.size()?)?;
        let (earlier_records, blocks) = (version.record_counter(&mut bytes)?, bytes.size()?);
        let (mut embedded_reference, mut md5) = (None, None);
        if with_reference && reference >= 0 {
            (0..bytes.size()?).try_for_each(|_| bytes.itf8().map(drop))?;
            embedded_reference = Some(bytes.itf8()?).filter(|&id| id >= 0);
            md5 = Some(Md5(bytes.take(16)?.as_chunks().0[0])).filter(|md5| md5.0 != [0; 16]);
        }
        Ok(Self {
            reference,
            start,
            span,
            records,
            earlier_records,
            blocks,
            embedded_reference,
            md5,
        })
    }

    /// The first position of its stretch of reference, from 0.
    pub(crate) fn first_position(&self) -> i64 {
        i64::from(self.start.max(1)) - 1
    }

    /// The positions, from 0, of which the slice has an MD5, and that MD5.
    pub(crate) fn checked_span(&self) -> Option<(Range<i64>, Md5)> {
        let start = self.first_position();
        Some((start..start + i64::from(self.span), self.md5.filter(|_| self.span > 0)?))
    }

    pub(crate) fn has_many_references(&self) -> bool {
        self.reference == -2
    }
}

/// Where a container of this many slices ends, by its chain of blocks alone.
pub(crate) fn end_of_blocks(body: &mut Body, slices: usize, codecs: &mut Codecs) -> Result<usize> {
    let mut offset = body.block_at(0)?.end();
    for _ in 0..slices {
        let (header, start) = SliceHeader::read(body, offset, false, codecs)?;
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
    let limit =
        if wanted.whole_records { limits::CRAM_WHOLE_DATA } else { limits::CRAM_SLICE_DATA };
    let mut offset = block.end();
    for number in 1..=slices {
        let mut find = || {
            let (header, start) = SliceHeader::read(body, offset, wanted.bases, codecs)?;
            let blocks = vec![None; layout.compression.streams.len() + 1];
            let mut slice =
                Slice { number, header, layout: layout.clone(), blocks, needed_bytes: 0 };
            let plan = layout.plan(header.has_many_references(), wanted);
            offset = slice.find_blocks(body, start, plan, limit, number == slices)?;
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
    pub(crate) layout: Rc<ContainerLayout>,
    /// Each stream's block, and then the embedded reference. A stream with no values needs none.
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
        limit: Limit,
        is_last: bool,
    ) -> Result<usize> {
        let mut missing = plan.streams.iter().filter(|&&is_needed| is_needed).count()
            + usize::from(self.header.embedded_reference.is_some());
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
                    match self.header.embedded_reference == Some(block.header.content_id) {
                        true => Some(Stream(plan.streams.len())),
                        false => self.layout.compression.streams.find(block.header.content_id),
                    }
                }
            };
            if let Some(Stream(stream)) = stream
                && plan.streams.get(stream) != Some(&false)
                && self.blocks[stream].is_none()
            {
                self.needed_bytes += block.header.raw_size.max(block.header.length());
                limit.check(self.needed_bytes)?;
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

    /// The reference under the slice, if it holds that and its bases are wanted.
    pub(crate) fn load_embedded_reference(
        &mut self,
        codecs: &mut Codecs,
    ) -> Result<Option<Vec<u8>>> {
        let stream = Stream(self.blocks.len() - 1);
        self.header.embedded_reference.map(|_| self.load(stream, usize::MAX, codecs)).transpose()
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
