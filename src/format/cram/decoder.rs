//! Walks a container's slices and counts them.

use std::sync::{
    Mutex,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use super::{
    body::Body,
    codec::Codecs,
    container::ContainerHeader,
    records::{Agreement, Records},
    slice,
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
        let mut body = Body::new(&mut extent, self.shared.version);
        if self.shared.context.verify {
            body.verify_all_blocks()?;
        }
        let records = self.count_slices(container.slices, &mut body)?;
        ensure!(
            records == container.records || self.is_miscounted_but_whole(container, &mut body),
            "it claims {} records but its slices hold {records}",
            container.records
        );
        if let Extent::Memory(buffer) = extent {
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

    fn count_slices(&mut self, slices: usize, body: &mut Body) -> Result<usize> {
        let (Self { shared, codecs, records, collector }, mut total) = (self, 0);
        slice::for_each(body, slices, shared.context.query, codecs, |slice, plan| {
            total += slice.header.records;
            let agreement = if slice.working_bytes() <= LARGE_SLICE_BYTES {
                records.count(slice, plan, collector)?
            } else {
                let (records, large) = &mut *lock(&shared.large_slices);
                let counted = records.count(slice, plan, large);
                collector.add(&large.take()).and(counted)?
            };
            if agreement == Agreement::DiffersFromFlagstat {
                shared.differs_from_flagstat.store(true, Relaxed);
            }
            Ok(())
        })?;
        Ok(total)
    }
}
