//! Finds the slices in a container and, within each slice, the blocks that the decoding plan needs.
//! A [`Slice`] holds those blocks and decompresses each on demand for the `records` layer.

use std::{ops::Range, sync::Arc};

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

/// An estimate of the memory that one record takes, summed over all the columns that it is decoded
/// into.
const BYTES_PER_RECORD: usize = 40;
/// An estimate of the memory that a parsed compression header takes for each of its stored bytes.
const BYTES_PER_HEADER_BYTE: usize = 32;
/// A slice's needed blocks are copied as soon as they are found, until their sizes add up to this.
/// The rest are left for [`Slice::fetch_blocks`].
const EAGER_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(crate) struct SliceHeader {
    /// The reference id of all records, which is -1 for unplaced reads, or -2 if each record stores
    /// its own id.
    pub(crate) reference: i32,
    /// The 1-based position on the reference at which the slice's alignments start.
    pub(crate) start: i32,
    /// The number of reference bases that the alignments cover from `start`.
    span: i32,
    pub(crate) records: usize,
    /// The number of records in the file before this slice.
    pub(crate) earlier_records: u64,
    /// The number of data blocks that follow the slice header.
    blocks: usize,
    /// The content id of the block that holds the slice's embedded reference, if there is such a
    /// block.
    embedded_reference: Option<i32>,
    /// The MD5 of the reference bases that the slice spans, unless the writer left it as zeros.
    md5: Option<Md5>,
}

impl SliceHeader {
    /// Reads the slice header block at `offset`. Returns the header and the offset of the slice's
    /// first data block.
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

    /// Parses a slice header. The embedded reference's id and the MD5 are read only if
    /// `with_reference` is set and the slice lies on a single reference; otherwise both are `None`.
    fn parse(data: &[u8], version: Version, with_reference: bool) -> Result<Self> {
        let mut bytes = Bytes::new(data);
        let (reference, start, span) = (bytes.itf8()?, bytes.itf8()?, bytes.itf8()?);
        let records = limits::CRAM_SLICE_RECORDS.check(bytes.size()?)?;
        let (earlier_records, blocks) = (version.record_counter(&mut bytes)?, bytes.size()?);
        let (mut embedded_reference, mut md5) = (None, None);
        if with_reference && reference >= 0 {
            // Skip the list of the blocks' content ids.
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

    /// Returns the 0-based position at which the slice's span of the reference starts.
    pub(crate) fn first_position(&self) -> i64 {
        i64::from(self.start.max(1)) - 1
    }

    /// Returns the 0-based range of the reference that the slice's MD5 covers, and that MD5.
    /// Returns `None` if the slice has no MD5 or its span is empty.
    pub(crate) fn checked_span(&self) -> Option<(Range<i64>, Md5)> {
        let start = self.first_position();
        Some((start..start + i64::from(self.span), self.md5.filter(|_| self.span > 0)?))
    }

    /// Returns whether this is a multi-reference slice, in which each record stores its reference
    /// id.
    pub(crate) fn has_many_references(&self) -> bool {
        self.reference == -2
    }
}

/// Returns the offset in `body` at which the last of its `slices` slices ends. The offset is found
/// by going from block to block, without regard to the container's stated length.
pub(crate) fn end_of_blocks(body: &mut Body, slices: usize, codecs: &mut Codecs) -> Result<usize> {
    let mut offset = body.block_at(0)?.end();
    for _ in 0..slices {
        let (header, start) = SliceHeader::read(body, offset, false, codecs)?;
        offset = (0..header.blocks)
            .try_fold(start, |offset, _| body.block_at(offset).map(|block| block.end()))?;
    }
    Ok(offset)
}

/// Calls `visit` on each slice of a container, after finding the blocks of the slice that are
/// needed for the `wanted` fields. Like samtools, this goes from block to block and ignores the
/// landmarks (slice offsets) in the container header.
pub(crate) fn for_each(
    body: &mut Body,
    slices: usize,
    wanted: Wanted,
    codecs: &mut Codecs,
    layouts: &mut Layouts,
    mut visit: impl FnMut(Slice, &mut Body, &mut Codecs) -> Result<()>,
) -> Result<()> {
    if slices == 0 {
        return Ok(());
    }
    let (block, data) =
        body.metadata_at(0, block::COMPRESSION_HEADER, "the compression header", codecs)?;
    let layout = layouts.of(data).map_err(|error| error.at("compression header"))?;
    let limit =
        if wanted.whole_records() { limits::CRAM_WHOLE_DATA } else { limits::CRAM_SLICE_DATA };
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

/// Prefixes `error` with the slice's number within its container.
pub(crate) fn at_slice(error: Error, number: usize) -> Error {
    error.at(format_args!("slice {number}"))
}

/// A slice's header, and those of its blocks that must be decoded.
pub(crate) struct Slice {
    /// The slice's number within its container, counted from 1.
    pub(crate) number: usize,
    pub(crate) header: SliceHeader,
    pub(crate) layout: Arc<ContainerLayout>,
    /// The needed blocks, indexed by [`Stream`], with one more entry at the end for the embedded
    /// reference. An entry is `None` if the block is not needed, has already been loaded, or is
    /// absent, as it may be for a stream that has no values in this slice.
    blocks: Vec<Option<Needed>>,
    /// The total size of the needed blocks, each at the larger of its stored and decompressed
    /// sizes.
    needed_bytes: usize,
}

/// A block that the plan needs.
#[derive(Clone)]
struct Needed {
    block: Block,
    /// The whole block as stored, or empty until the block has been fetched.
    bytes: Vec<u8>,
    /// The decompressed data, if the block was decompressed ahead through [`Slice::packets`].
    decoded: Option<Vec<u8>>,
}

impl Slice {
    /// Reads the block headers from `offset` on, and records the blocks that `plan` needs.
    ///
    /// Returns the offset at which it stopped. That is the end of the slice, except in a
    /// container's last slice, where the search stops once all needed blocks are found.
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
                // Fetching the block now, on the way to the next block's header, saves a separate
                // read later.
                let is_small = self.needed_bytes <= EAGER_BYTES;
                let bytes = if is_small { body.bytes_of(&block)?.to_vec() } else { Vec::new() };
                body.need(&block)?;
                self.blocks[stream] = Some(Needed { block, bytes, decoded: None });
                missing -= 1;
            }
        }
        Ok(offset)
    }

    /// Returns roughly how much memory the slice takes while it is queued for decoding.
    pub(crate) fn waiting_bytes(&self) -> usize {
        self.needed_bytes + self.layout.stored_bytes * BYTES_PER_HEADER_BYTE
    }

    /// Returns roughly how much memory the slice takes while its records are being decoded.
    pub(crate) fn working_bytes(&self) -> usize {
        self.waiting_bytes() + self.header.records * BYTES_PER_RECORD
    }

    /// Copies the remaining needed blocks out of `body`, so that the slice can outlive its
    /// container.
    pub(crate) fn fetch_blocks(&mut self, body: &mut Body) -> Result<()> {
        for needed in self.blocks.iter_mut().flatten().filter(|needed| needed.bytes.is_empty()) {
            needed.bytes = body.bytes_of(&needed.block)?.to_vec();
        }
        Ok(())
    }

    /// Returns the needed blocks, except that of the `unwanted` stream, for
    /// [`Codecs::decompress_together`] to decompress before [`Self::load`] asks for them.
    pub(crate) fn packets(&mut self, unwanted: Option<Stream>) -> impl Iterator<Item = Packet<'_>> {
        let wanted =
            self.blocks.iter_mut().enumerate().filter(move |(it, _)| Some(Stream(*it)) != unwanted);
        wanted.filter_map(|(_, needed)| {
            let Needed { block: Block { header, .. }, bytes, decoded } = needed.as_mut()?;
            let (method, size) = (header.method().ok()?, header.raw_size);
            (size > 0).then(|| Packet { method, data: &bytes[header.data()], size, out: decoded })
        })
    }

    /// Returns the reference bases that are embedded in the slice, or `None` if there are none or
    /// bases are not wanted.
    pub(crate) fn load_embedded_reference(
        &mut self,
        codecs: &mut Codecs,
    ) -> Result<Option<Vec<u8>>> {
        let stream = Stream(self.blocks.len() - 1);
        self.header.embedded_reference.map(|_| self.load(stream, usize::MAX, codecs)).transpose()
    }

    /// Verifies the checksum of a stream's block and returns the decompressed data. Fails if the
    /// block claims more than `most_bytes`, the most that the slice's records could use.
    ///
    /// The block is moved out of the slice, so a second call returns no bytes. So does a call for a
    /// stream whose block is absent or not needed.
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
