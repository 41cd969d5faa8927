//! Walks a container's slices, and hands their records on.

use std::sync::{
    Mutex,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use super::{
    codec::Codecs,
    records::{
        rebuild::{Agreement, Records},
        whole::FileReferences,
    },
    series::layout::Layouts,
    structure::{
        body::Body,
        container::ContainerHeader,
        framer::{Container, at_container},
        slice::{self, Slice, at_slice},
        version::Version,
    },
};
use crate::{
    error::{Error, Result, Warning, ensure},
    format::Context,
    input::{Extent, SpareBuffers},
    parallel::lock,
    records::{Collector, Header, Sink},
};

/// Memory follows a slice's size, and writers rarely pass 100,000 records. Slices beyond this
/// take turns with one set of buffers, so that a hostile file cannot claim a set for each thread.
const LARGE_SLICE_BYTES: usize = 12 << 20;
const LARGE_WHOLE_SLICE_BYTES: usize = 128 << 20;
/// The most memory for the slices that wait together, and whose blocks are decoded at once.
const QUEUE_BYTES: usize = 3 << 19;

/// What the threads that count one file share.
pub(super) struct Shared<'a> {
    version: Version,
    header: &'a Header,
    context: &'a Context<'a>,
    references: FileReferences<'a>,
    large_slices: Mutex<Records<'a>>,
    differs_from_flagstat: AtomicBool,
}

impl<'a> Shared<'a> {
    pub(super) fn new(version: Version, header: &'a Header, context: &'a Context) -> Self {
        let large_slices = Mutex::new(Records::new(header, context));
        Self {
            version,
            header,
            context,
            references: FileReferences::new(header, context.cram),
            large_slices,
            differs_from_flagstat: AtomicBool::new(false),
        }
    }

    fn note(&self, agreement: Agreement) {
        if agreement == Agreement::DiffersFromFlagstat {
            self.differs_from_flagstat.store(true, Relaxed);
        }
    }

    /// Returns what the threads have found that the user should know.
    pub(super) fn warnings(&self) -> impl Iterator<Item = Warning> {
        let differs = self.differs_from_flagstat.load(Relaxed);
        differs
            .then_some(Warning::MateFlagsStoredApart)
            .into_iter()
            .chain(self.references.warning())
    }
}

/// One thread's means of counting containers.
pub(super) struct Decoder<'a, 'shared, S> {
    codecs: Codecs,
    layouts: Layouts,
    queue: Queue<'a, 'shared, S>,
}

/// Slices that wait for company.
struct Queue<'a, 'shared, S> {
    shared: &'shared Shared<'a>,
    /// Each slice, after the offset of its container.
    slices: Vec<(u64, Slice)>,
    waiting_bytes: usize,
    /// What the whole records of this job take.
    job_bytes: usize,
    records: Records<'a>,
    collector: Collector<S>,
}

impl<'a, 'shared, S: Sink> Decoder<'a, 'shared, S> {
    pub(super) fn new(shared: &'shared Shared<'a>, collector: Collector<S>) -> Self {
        let records = Records::new(shared.header, shared.context);
        let queue = Queue {
            shared,
            slices: Vec::new(),
            waiting_bytes: 0,
            job_bytes: 0,
            records,
            collector,
        };
        Self { codecs: Codecs::new(), layouts: Layouts::default(), queue }
    }

    pub(super) fn read(
        &mut self,
        containers: Vec<Container>,
        spares: &SpareBuffers,
    ) -> Result<S::Share> {
        self.queue.collector.catch_up()?;
        self.queue.job_bytes = 0;
        let mut earlier_fault = None;
        let walked = containers.into_iter().try_for_each(|Container { offset, header, body }| {
            let walked = self.walk(offset, &header, body, spares, &mut earlier_fault);
            walked.map_err(|error| at_container(error, offset))
        });
        // The slices that wait come before whatever stopped the walk.
        earlier_fault.map_or_else(|| self.queue.count(&mut self.codecs), Err).and(walked)?;
        Ok(self.queue.collector.take_share())
    }

    fn walk(
        &mut self,
        offset: u64,
        container: &ContainerHeader,
        mut extent: Extent,
        spares: &SpareBuffers,
        earlier_fault: &mut Option<Error>,
    ) -> Result<()> {
        let (Self { codecs, layouts, queue }, mut records) = (self, 0);
        let Shared { context, version, .. } = *queue.shared;
        if context.reads_all_blocks() {
            extent = Extent::Memory(extent.load(spares)?);
        }
        let mut body = Body::new(&mut extent, version);
        if context.verify {
            body.verify_all_blocks()?;
        }
        let tools = (&mut *codecs, layouts);
        slice::for_each(
            &mut body,
            container.slices,
            context.wanted,
            tools,
            |slice, body, codecs| {
                records += slice.header.records;
                let number = slice.number;
                if queue.waiting_bytes + slice.waiting_bytes() > QUEUE_BYTES
                    || is_large::<S>(&slice)
                {
                    *earlier_fault = queue.count(codecs).err();
                    ensure!(earlier_fault.is_none(), "an earlier slice is damaged");
                }
                queue.push(offset, slice, body, codecs).map_err(|error| at_slice(error, number))
            },
        )?;
        ensure!(
            records == container.records || is_miscounted_but_whole(container, &mut body, codecs),
            "it claims {} records but its slices hold {records}",
            container.records
        );
        if let Extent::Memory(buffer) = extent {
            spares.give(buffer);
        }
        Ok(())
    }
}

fn is_large<S: Sink>(slice: &Slice) -> bool {
    slice.working_bytes()
        > if S::WANTS_WHOLE_RECORDS { LARGE_WHOLE_SLICE_BYTES } else { LARGE_SLICE_BYTES }
}

/// htslib goes by the slices. Checksums show that the difference is the writer's own.
fn is_miscounted_but_whole(
    container: &ContainerHeader,
    body: &mut Body,
    codecs: &mut Codecs,
) -> bool {
    let end = slice::end_of_blocks(body, container.slices, codecs);
    body.version.has_checksums() && container.slices > 0 && end.is_ok_and(|end| end == body.length)
}

impl<S: Sink> Queue<'_, '_, S> {
    /// A large slice is counted at once; the queue is empty then.
    fn push(
        &mut self,
        offset: u64,
        mut slice: Slice,
        body: &mut Body,
        codecs: &mut Codecs,
    ) -> Result<()> {
        if is_large::<S>(&slice) {
            let mut records = lock(&self.shared.large_slices);
            slice.fetch_blocks(body)?;
            let whole = (&self.shared.references, &mut self.job_bytes);
            self.shared.note(records.read(&mut slice, codecs, whole, &mut self.collector)?);
        } else {
            slice.fetch_blocks(body)?;
            self.waiting_bytes += slice.waiting_bytes();
            self.slices.push((offset, slice));
        }
        Ok(())
    }

    fn count(&mut self, codecs: &mut Codecs) -> Result<()> {
        let Self { shared, slices, records, collector, job_bytes, .. } = self;
        let packets =
            slices.iter_mut().flat_map(|(_, slice)| slice.packets(records.unlikely_stream(slice)));
        codecs.decompress_together(shared.context.isa, &mut Vec::from_iter(packets));
        self.waiting_bytes = 0;
        for (offset, mut slice) in slices.drain(..) {
            let counted =
                records.read(&mut slice, codecs, (&shared.references, job_bytes), collector);
            shared.note(
                counted.map_err(|error| at_container(at_slice(error, slice.number), offset))?,
            );
        }
        Ok(())
    }
}
