//! Walks a container's slices and counts them.

use std::sync::{
    Mutex,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use super::{
    block,
    body::Body,
    codec::Codecs,
    compression_header::CompressionHeader,
    container::ContainerHeader,
    plan::Plan,
    records::{Agreement, Records},
    slice::{self, Slice, SliceHeader},
    version::Version,
};
use crate::{
    error::{Result, ensure},
    format::{Context, header::Header},
    input::{Extent, SpareBuffers},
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
    differs_from_flagstat: AtomicBool,
}

impl<'a> Shared<'a> {
    pub(super) fn new(version: Version, header: &'a Header, context: &'a Context) -> Self {
        let large_slices =
            Mutex::new((Records::new(header, context.query), Collector::new(context.query)));
        Self {
            version,
            header,
            context,
            large_slices,
            differs_from_flagstat: AtomicBool::new(false),
        }
    }

    pub(super) fn differs_from_flagstat(&self) -> bool {
        self.differs_from_flagstat.load(Relaxed)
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
            records == container.records || self.is_miscounted_but_whole(container, &mut body),
            "it claims {} records but its slices hold {records}",
            container.records
        );
        if let Extent::Memory(buffer) = body.into_extent() {
            spares.give(buffer);
        }
        Ok(self.collector.take())
    }

    /// htslib goes by the slices. Checksums show that the difference is the writer's own.
    fn is_miscounted_but_whole(&mut self, container: &ContainerHeader, body: &mut Body) -> bool {
        let end = slice::end_of_blocks(body, container.slices, &mut self.codecs);
        body.version.has_checksums()
            && container.slices > 0
            && end.is_ok_and(|end| end == body.length)
    }

    /// Follows the chain of blocks, as samtools does, not the header's landmarks.
    fn count_slices(&mut self, slices: usize, body: &mut Body) -> Result<usize> {
        let (block, data) = body.metadata_at(
            0,
            block::COMPRESSION_HEADER,
            "the compression header",
            &mut self.codecs,
        )?;
        let compression =
            CompressionHeader::parse(&data).map_err(|error| error.at("compression header"))?;
        let (mut offset, mut records) = (block.end(), 0);
        let mut plans = [None, None];
        for number in 1..=slices {
            let mut count_slice = || {
                let (header, start) = SliceHeader::read(body, offset, &mut self.codecs)?;
                let is_mixed = header.has_many_references();
                let plan = plans[usize::from(is_mixed)].get_or_insert_with(|| {
                    Plan::new(&compression, is_mixed, self.shared.context.query)
                });
                let mut slice = Slice::new(header, &compression, body, &mut self.codecs);
                offset = slice.find_blocks(start, plan, number == slices)?;
                records += header.records;
                if slice.working_bytes() <= LARGE_SLICE_BYTES {
                    return self.records.count(&mut slice, plan, &mut self.collector);
                }
                let (records, collector) = &mut *lock(&self.shared.large_slices);
                let counted = records.count(&mut slice, plan, collector);
                self.collector.add(&collector.take()).and(counted)
            };
            let agreement =
                count_slice().map_err(|error| error.at(format_args!("slice {number}")))?;
            if agreement == Agreement::DiffersFromFlagstat {
                self.shared.differs_from_flagstat.store(true, Relaxed);
            }
        }
        Ok(records)
    }
}
