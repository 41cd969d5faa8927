//! The work of one worker thread: it takes a job of several containers, finds their slices, decodes
//! the slices and passes the records to the sink.
//!
//! Small slices are queued and then decoded as a group, because several rANS blocks decompress
//! faster side by side than one after another.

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

/// A slice that needs more memory than this is decoded with a single set of buffers that the
/// threads take turns to use, so that a hostile file cannot make every thread allocate a huge set.
/// Ordinary slices stay below this size, since writers rarely put over 100,000 records in a slice.
const LARGE_SLICE_BYTES: usize = 12 << 20;
/// Takes the place of [`LARGE_SLICE_BYTES`] when the sink wants whole records.
const LARGE_WHOLE_SLICE_BYTES: usize = 128 << 20;
/// The queue of slices is decoded before a further slice would take its memory beyond this size.
const QUEUE_BYTES: usize = 3 << 19;
/// Takes the place of [`QUEUE_BYTES`] when qualities are wanted, which makes a slice many times as large.
const QUEUE_BYTES_WITH_QUALITIES: usize = 8 << 20;

/// The state that all worker threads share while they decode one file.
pub(super) struct Shared<'a> {
    version: Version,
    header: &'a Header,
    context: &'a Context<'a>,
    pub(super) references: FileReferences<'a>,
    /// The one set of buffers for large slices. See [`LARGE_SLICE_BYTES`].
    large_slices: Mutex<Records<'a>>,
    /// Whether any slice has mate flags that `samtools flagstat` would miss and that change a
    /// count.
    differs_from_flagstat: AtomicBool,
    /// Whether a large block has been met that would decompress faster beside others of its kind.
    pub(super) has_large_lane_blocks: AtomicBool,
}

impl<'a> Shared<'a> {
    pub(super) fn new(version: Version, header: &'a Header, context: &'a Context) -> Self {
        let large_slices = Mutex::new(Records::new(header, context));
        Self {
            version,
            header,
            context,
            references: FileReferences::new(header, context.cram, context.wanted.allows_shortfall),
            large_slices,
            differs_from_flagstat: AtomicBool::new(false),
            has_large_lane_blocks: AtomicBool::new(false),
        }
    }

    /// Remembers if a slice's counts differ from those of `samtools flagstat`, for a later warning.
    fn note(&self, agreement: Agreement) {
        if agreement == Agreement::DiffersFromFlagstat {
            self.differs_from_flagstat.store(true, Relaxed);
        }
    }

    /// Returns the warnings that the worker threads have gathered.
    pub(super) fn warnings(&self) -> impl Iterator<Item = Warning> {
        let differs = self.differs_from_flagstat.load(Relaxed);
        differs
            .then_some(Warning::MateFlagsStoredApart)
            .into_iter()
            .chain(self.references.warning())
    }
}

/// One worker thread's decompressors, cached compression headers and queue of slices.
pub(super) struct Decoder<'a, 'shared, S> {
    codecs: Codecs,
    layouts: Layouts,
    queue: Queue<'a, 'shared, S>,
}

/// Slices that are held back so that their blocks can be decompressed together, and the buffers and
/// collector that their records then go through.
struct Queue<'a, 'shared, S> {
    shared: &'shared Shared<'a>,
    /// Each queued slice, with the file offset of its container for use in error messages.
    slices: Vec<(u64, Slice)>,
    /// The approximate memory that the queued slices take.
    waiting_bytes: usize,
    /// The total size of the whole records that the current job has built, which has a limit.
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
        Self { codecs: Codecs::with_isa(shared.context.isa), layouts: Layouts::default(), queue }
    }

    /// Decodes one job's containers, and returns the sink's result for them. If there are several
    /// errors, returns the error that comes first in the file.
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
        // Slices that are still queued lie earlier in the file than any error in `walked`, so they
        // are decoded first and an error in them takes precedence.
        earlier_fault.map_or_else(|| self.queue.count(&mut self.codecs), Err).and(walked)?;
        Ok(self.queue.collector.take_share())
    }

    /// Finds the slices of the container at file offset `offset` and queues them. The queue is
    /// decoded whenever it is full, and before a large slice.
    ///
    /// An error in a queued slice may belong to an earlier container, and already names its place.
    /// Such an error is stored in `earlier_fault`, and the returned error only ends the job.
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
        let most_waiting =
            if context.wanted.qualities { QUEUE_BYTES_WITH_QUALITIES } else { QUEUE_BYTES };
        slice::for_each(
            &mut body,
            container.slices,
            context.wanted,
            codecs,
            layouts,
            |slice, body, codecs| {
                records += slice.header.records;
                // A slice on another reference is skipped, so that its reference sequence is not needed.
                let selection = queue
                    .shared
                    .header
                    .selection
                    .as_ref()
                    .filter(|_| !slice.header.has_many_references());
                if selection
                    .is_some_and(|selection| !selection.has_reference(slice.header.reference))
                {
                    return Ok(());
                }
                let number = slice.number;
                if queue.waiting_bytes + slice.waiting_bytes() > most_waiting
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

/// Returns whether a container is intact even though its header and its slices disagree on the
/// number of records. htslib uses the slices' numbers. That is accepted here if the blocks fill the
/// container exactly and the version has checksums, which show that the writer made the mistake and
/// that the file was not damaged later.
fn is_miscounted_but_whole(
    container: &ContainerHeader,
    body: &mut Body,
    codecs: &mut Codecs,
) -> bool {
    let end = slice::end_of_blocks(body, container.slices, codecs);
    body.version.has_checksums() && container.slices > 0 && end.is_ok_and(|end| end == body.length)
}

impl<S: Sink> Queue<'_, '_, S> {
    /// Fetches the blocks that `slice` needs and queues the slice. A large slice is decoded at once
    /// instead, so the caller must have emptied the queue to keep the records in file order.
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
            let (references, job_bytes) = (&self.shared.references, &mut self.job_bytes);
            self.shared.note(records.read(
                &mut slice,
                codecs,
                references,
                job_bytes,
                &mut self.collector,
            )?);
        } else {
            slice.fetch_blocks(body)?;
            self.waiting_bytes += slice.waiting_bytes();
            self.slices.push((offset, slice));
        }
        Ok(())
    }

    /// Decodes the queued slices in order, passes their records to the collector and empties the
    /// queue.
    fn count(&mut self, codecs: &mut Codecs) -> Result<()> {
        let Self { shared, slices, records, collector, job_bytes, .. } = self;
        let packets =
            slices.iter_mut().flat_map(|(_, slice)| slice.packets(records.unlikely_stream(slice)));
        if codecs.decompress_together(&mut Vec::from_iter(packets)) {
            shared.has_large_lane_blocks.store(true, Relaxed);
        }
        self.waiting_bytes = 0;
        for (offset, mut slice) in slices.drain(..) {
            let counted =
                records.read(&mut slice, codecs, &shared.references, job_bytes, collector);
            shared.note(
                counted.map_err(|error| at_container(at_slice(error, slice.number), offset))?,
            );
        }
        Ok(())
    }
}
