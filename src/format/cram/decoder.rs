//! Walks a container's slices and counts them.

use std::sync::Mutex;

use super::{
    block,
    body::{Block, Body},
    codec::Codecs,
    compression_header::CompressionHeader,
    container::ContainerHeader,
    file_header::Version,
    plan::Plan,
    records::Records,
    slice::{Slice, SliceHeader},
};
use crate::{
    error::{Result, ensure},
    format::{Context, header::Header},
    input::{Extent, SpareBuffers},
    limits,
    parallel::lock,
    stats::{Collector, Tally},
};

/// Memory follows a slice's size, and writers rarely pass 100,000 records. Slices beyond this
/// take turns with one set of buffers, so that a hostile file cannot claim a set for each thread.
const LARGE_SLICE_BYTES: usize = 16 << 20;

/// What the threads that count one file share.
pub(super) struct Shared<'a> {
    version: Version,
    header: &'a Header,
    context: &'a Context<'a>,
    large_slices: Mutex<(Records<'a>, Collector<'a>)>,
}

impl<'a> Shared<'a> {
    pub(super) fn new(version: Version, header: &'a Header, context: &'a Context) -> Self {
        let large_slices =
            Mutex::new((Records::new(header, context.query), Collector::new(context.query)));
        Self { version, header, context, large_slices }
    }
}

/// One thread's means of counting containers.
pub(super) struct Decoder<'a, 'shared> {
    shared: &'shared Shared<'a>,
    codecs: Codecs,
    records: Records<'a>,
    collector: Collector<'a>,
}

impl<'a, 'shared> Decoder<'a, 'shared> {
    pub(super) fn new(shared: &'shared Shared<'a>) -> Self {
        let query = shared.context.query;
        Self {
            shared,
            codecs: Codecs::new(),
            records: Records::new(shared.header, query),
            collector: Collector::new(query),
        }
    }

    pub(super) fn count(
        &mut self,
        container: &ContainerHeader,
        mut extent: Extent,
        spares: &SpareBuffers,
    ) -> Result<Tally> {
        if self.shared.context.verify {
            extent = Extent::Memory(extent.load(spares)?);
        }
        let mut body = Body::new(extent, self.shared.version);
        if self.shared.context.verify {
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
                let plan = plans[usize::from(is_mixed)].get_or_insert_with(|| {
                    Plan::new(&compression, is_mixed, self.shared.context.query)
                });
                let mut slice = Slice::new(header, &compression, body, &mut self.codecs);
                offset = slice.find_blocks(block.end(), plan, number == slices)?;
                records += header.records;
                if slice.working_bytes() <= LARGE_SLICE_BYTES {
                    return self.records.count(&mut slice, plan, &mut self.collector);
                }
                let (records, collector) = &mut *lock(&self.shared.large_slices);
                let counted = records.count(&mut slice, plan, collector);
                counted.and(self.collector.add(&collector.take()))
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
