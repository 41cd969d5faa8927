//! The sink that receives whole records from the BAM, CRAM and SAM readers and has them counted.
//!
//! It takes each record through the three stages that the [parent module](super) describes. That
//! module also explains the terms job, fork, share, merge and backlog.

use std::{
    mem,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use super::{
    ReadCounts, ReadReport, ReferenceRows,
    backlog::{Task, Tasks, TotalsPool},
    batch::{BARCODES, EDITS_TAG, ReadBatch},
    families::{Workspace, gc_bins},
    in_order::{EndedBin, Follower, Survey},
    scope::{Choice, Scope},
};
use crate::{
    error::{Error, Result, Warning},
    limits,
    name::Name,
    records::{
        Header, Level, Record, Sink, Wanted,
        interning::Interner,
        tags::{TagName, Value},
    },
    reference::{Fasta, ReferenceWindow},
    reports::stats::{Need, StatsOptions},
    simd::Isa,
};

/// The size at which the first sink closes a batch of the records that it has read itself, as
/// opposed to those that came from a worker. A batch of this size stays in the CPU's cache.
const OWN_BATCH_BYTES: usize = 256 << 10;
/// The number of reads that such a batch should also have, because counting by cycle is fast only
/// on many reads at once. Long reads therefore make larger batches.
const OWN_BATCH_READS: usize = 256;
/// The size at which such a batch is closed however few reads it has.
const MOST_OWN_BATCH_BYTES: usize = 2 << 20;
/// The first sink leaves this many bytes of the backlog for each other thread to count, and counts
/// the rest itself.
const BACKLOG_BYTES_PER_THREAD: usize = 2 << 20;

/// The [`Sink`] for the stats report. The same type serves as the first sink, which follows the
/// file from its start and merges the shares, and as each worker's fork.
pub(crate) struct ReadSink {
    scope: Arc<Scope>,
    /// The scope for the parts of `-S`. As in samtools, the regions of the pass are targets only for
    /// the main report.
    part_scope: Arc<Scope>,
    backlog: Arc<Tasks>,
    /// Set when the merge finds a record out of order. The forks then stop making a [`Survey`] of
    /// the main report's batches, since it would not be used.
    is_unsorted: Arc<AtomicBool>,
    /// The records that this sink has received since its last share was taken.
    pending: Split<ReadBatch>,
    workspace: Workspace,
    /// The state that only the first sink has. It is `None` in a fork.
    lead: Option<Lead>,
}

/// One `T` for the main report, and one for each *part*. A part is the report on the records that
/// have one value of the tag that `-S` splits the input by.
#[derive(Default)]
struct Split<T> {
    whole: T,
    /// The tag's values, each numbered by its index in `parts`.
    names: Interner,
    parts: Vec<T>,
}

impl<T: Default> Split<T> {
    /// Returns the part for the tag value `name`, and creates the part if the value is new.
    fn part(&mut self, name: &[u8]) -> Result<&mut T> {
        let place = self.names.intern(name)? as usize;
        if place >= limits::SPLIT_PARTS {
            let most = limits::SPLIT_PARTS;
            return Err(Error::unsupported(format!(
                "the tag to split by has more than {most} values"
            )));
        }
        self.parts.resize_with(self.parts.len().max(place + 1), T::default);
        Ok(&mut self.parts[place])
    }

    /// Converts every `T`. The second argument of `convert` is true for the main report.
    fn map<U>(self, mut convert: impl FnMut(T, bool) -> U) -> Split<U> {
        let whole = convert(self.whole, true);
        Split {
            whole,
            names: self.names,
            parts: self.parts.into_iter().map(|it| convert(it, false)).collect(),
        }
    }
}

/// The state of the first sink, which follows the file from its start and merges the forks' shares.
struct Lead {
    threads: usize,
    reports: Split<Stream>,
    /// The report on the records under all the headers that have ended. An input has several
    /// headers if it consists of concatenated CRAM files.
    done: Option<ReadReport>,
}

/// The state of one report, covering the records that have been merged so far.
#[derive(Default)]
struct Stream {
    follower: Follower,
    totals: Arc<TotalsPool>,
}

impl Stream {
    /// Does the order-dependent work on the next batch, and returns the task of counting the rest.
    fn follow(&mut self, mut batch: ReadBatch, survey: Survey, scope: &Arc<Scope>) -> Result<Task> {
        let findings = self.follower.follow(&mut batch, survey, scope)?;
        Ok(Task { batch, findings, totals: self.totals.clone(), scope: scope.clone() })
    }
}

/// A fork's result for one job: a batch and its survey for each report.
pub(crate) struct Share(Split<(ReadBatch, Survey)>);

impl ReadSink {
    /// Returns the first sink for an input. `reference` is the FASTA given with `-r`.
    pub(crate) fn new(
        options: Arc<StatsOptions>,
        isa: Isa,
        threads: usize,
        reference: Option<Arc<Fasta>>,
    ) -> Self {
        let (backlog, is_unsorted, pending, workspace) = Default::default();
        let lead = Some(Lead { threads, reports: Split::default(), done: None });
        let scope = Arc::new(Scope::new(options, isa, reference));
        Self { part_scope: scope.clone(), scope, backlog, is_unsorted, pending, workspace, lead }
    }

    /// Returns the report once the input has ended. Returns `None` if [`Sink::end`] was never
    /// called.
    pub(crate) fn into_report(self) -> Option<ReadReport> {
        self.lead?.done
    }

    fn lead(lead: &mut Option<Lead>) -> &mut Lead {
        lead.as_mut().expect("only the first sink merges and ends")
    }

    /// Does the order-dependent work on the share that comes next in the file, and puts the batches
    /// of its parts in the backlog. Returns the main report's task, which the caller must queue.
    fn accept(&mut self, Share(share): Share) -> Result<Task> {
        let reports = &mut Self::lead(&mut self.lead).reports;
        let (batch, survey) = share.whole;
        let whole = reports.whole.follow(batch, survey, &self.scope)?;
        self.is_unsorted.store(!reports.whole.follower.is_sorted(), Relaxed);
        for (place, (batch, survey)) in (0..).zip(share.parts) {
            self.backlog.push(reports.part(share.names.list().get(place))?.follow(
                batch,
                survey,
                &self.part_scope,
            )?);
        }
        Ok(whole)
    }

    /// Moves the records that the first sink has read itself through the merge and into the
    /// backlog.
    fn accept_own(&mut self) -> Result<()> {
        let share = self.take_share();
        self.accept(share).map(|task| self.backlog.push(task))
    }

    /// Adds `record` to the pending batch of the part that its value of `tag` belongs to.
    fn take_part(&mut self, record: Record, tag: TagName, choice: &Choice) -> Result<()> {
        let mut digits = itoa::Buffer::new();
        let name = match record.tags().find(tag)? {
            Some(Value::Text(text) | Value::Single(b'A', text)) => text,
            Some(value) if let Some(number) = value.as_integer() => {
                digits.format(number).as_bytes()
            }
            _ => {
                let tag = Name::new(tag);
                return Err(Error::unsupported(format!(
                    "it has no text or integer in the tag {tag} to split by"
                )));
            }
        };
        take(self.pending.part(name)?, record, choice, &self.part_scope)
    }
}

/// Copies `record` into `batch`, counts it as filtered or ignores it, according to `choice`.
#[inline(always)]
fn take(batch: &mut ReadBatch, record: Record, choice: &Choice, scope: &Scope) -> Result<()> {
    batch.filtered += u64::from(*choice == Choice::Filter);
    if *choice == Choice::Count { batch.push(record, scope) } else { Ok(()) }
}

impl Sink for ReadSink {
    type Share = Share;

    const WANTS_WHOLE_RECORDS: bool = true;

    fn add_wanted(&self, wanted: &mut Wanted) {
        let options = &self.scope.options;
        wanted.reference_names |= options.targets.is_some()
            || self.scope.reference.is_some()
            || options.shows_references();
        wanted.reference_aliases |= options.targets.is_some();
        wanted.reference_lengths |= options.targets.is_some() || options.shows_references();
        wanted.read_groups |= options.read_group_or_sample.is_some();
        wanted.raise_to(Level::Sequence);
        wanted.mates = true;
        wanted.names |= options.sections.need(Need::Names) || options.removes_overlaps;
        wanted.bases |= options.sections.need(Need::Bases);
        wanted.qualities |= options.sections.need(Need::Qualities);
        let barcodes =
            BARCODES.iter().filter(|kind| options.sections.has_any(&kind.map(|it| it.1)));
        let choosing = options
            .read_group_or_sample
            .as_ref()
            .map(|_| *b"RG")
            .into_iter()
            .chain(options.split_by);
        barcodes
            .flatten()
            .map(|it| it.0)
            .chain(choosing)
            .chain(options.sections.need(Need::EditDistance).then_some(EDITS_TAG))
            .for_each(|tag| wanted.add_tag(tag));
    }

    fn begin(&mut self, header: &Header) -> Result<()> {
        let selection =
            header.selection.as_deref().filter(|_| self.scope.options.takes_regions_as_targets);
        (self.scope, self.is_unsorted) =
            (Arc::new(self.scope.under(header, selection)?), Arc::default());
        self.part_scope = match selection.and(self.scope.options.split_by) {
            Some(_) => Arc::new(self.scope.under(header, None)?),
            None => self.scope.clone(),
        };
        Ok(())
    }

    fn fork(&self) -> Self {
        let (scope, backlog, is_unsorted) =
            (self.scope.clone(), self.backlog.clone(), self.is_unsorted.clone());
        Self {
            scope,
            part_scope: self.part_scope.clone(),
            backlog,
            is_unsorted,
            pending: Split::default(),
            workspace: Workspace::default(),
            lead: None,
        }
    }

    #[inline(always)]
    fn record(&mut self, record: Record) -> Result<()> {
        let choice = self.scope.choose(record);
        if let Some(tag) = self.scope.options.split_by {
            self.take_part(record, tag, &choice)?;
        }
        // As in samtools, `-I` selects records for the main report but not for the parts.
        if choice == Choice::Ignore || !self.scope.is_in_chosen_read_group(record)? {
            return Ok(());
        }
        self.backlog.equip(&mut self.pending.whole);
        take(&mut self.pending.whole, record, &choice, &self.scope)
    }

    fn catch_up(&mut self) -> Result<()> {
        // A fork has no merging to do, so it empties the backlog.
        let Some(Lead { threads, .. }) = self.lead else {
            return self.backlog.work(0, &mut self.workspace);
        };
        // With `-I`, the parts of a split may hold many records that the main report does not.
        let parts_size = self.pending.parts.iter().map(ReadBatch::size).sum();
        let (size, reads) =
            (self.pending.whole.size().max(parts_size), self.pending.whole.reads.len());
        if size >= MOST_OWN_BATCH_BYTES || size >= OWN_BATCH_BYTES && reads >= OWN_BATCH_READS {
            self.accept_own()?;
        }
        let left_bytes = (threads - 1) * BACKLOG_BYTES_PER_THREAD;
        self.backlog.work(left_bytes, &mut self.workspace)
    }

    fn take_share(&mut self) -> Share {
        Share(mem::take(&mut self.pending).map(|mut batch, is_whole| {
            let scope = if is_whole { &self.scope } else { &self.part_scope };
            batch.seal(scope);
            let is_needless = is_whole && self.is_unsorted.load(Relaxed);
            let survey = if is_needless { Survey::default() } else { Survey::of(&batch, scope) };
            (batch, survey)
        }))
    }

    fn merge(&mut self, share: Share) -> Result<()> {
        if share.0.whole.0.is_empty() && share.0.parts.is_empty() {
            return self.catch_up();
        }
        // The first sink has itself read any records that straddle the boundary between two jobs.
        // They come before the share in the file, so they are accepted first. They are too few to
        // be worth a task of their own, so they are then appended to the share's batch.
        let own = self.take_share();
        let (own, mut task) = (self.accept(own)?, self.accept(share)?);
        if !own.batch.is_empty() {
            let earlier_reads = task.batch.reads.len();
            let moved = |it: EndedBin| EndedBin { near_read: it.near_read + earlier_reads, ..it };
            task.findings.ended_bins.extend(own.findings.ended_bins.into_iter().map(moved));
            task.findings.segments.extend(own.findings.segments);
            task.batch.append(&own.batch);
        }
        self.backlog.push(task);
        self.pending.whole = own.batch;
        self.pending.whole.clear();
        Ok(())
    }

    fn end(&mut self, header: &Header, warn: &dyn Fn(Warning)) -> Result<()> {
        self.accept_own()?;
        self.backlog.work(0, &mut self.workspace)?;
        let (lead, Scope { options, warnings, .. }) = (Self::lead(&mut self.lead), &*self.scope);
        let mut references = options
            .shows_references()
            .then(|| ReferenceRows::new(header, &self.scope, warn))
            .transpose()?;
        let Split { whole, names, parts } = mem::take(&mut lead.reports).map(|stream, is_whole| {
            let scope = if is_whole { &self.scope } else { &self.part_scope };
            let mut totals = stream.totals.sum();
            let (depths, overlapping_bases) =
                stream.follower.finish(mem::take(&mut totals.depths), |bin| {
                    gc_bins::gc_of(bin, scope, &mut ReferenceWindow::default())
                })?;
            Ok(ReadCounts {
                options: options.clone(),
                totals,
                depths,
                overlapping_bases,
                target_bases: scope.target_bases(header),
                references: references.take_if(|_| is_whole),
                lacks_bases: None,
            })
        });
        let (whole, parts) = (whole?, parts.into_iter().collect::<Result<Vec<_>>>()?);
        warnings.iter().cloned().for_each(warn);
        for (kind, _) in BARCODES.iter().zip(&whole.totals.barcodes).filter(|(_, it)| it.are_uneven)
        {
            warn(Warning::UnevenBarcodes(kind[0].0));
        }
        let parts =
            (0..).zip(parts).map(|(place, part)| (Name::new(names.list().get(place)), part));
        let report = ReadReport { whole, parts: parts.collect() };
        match &mut lead.done {
            Some(sum) => sum.add_report(report),
            None => lead.done = Some(report),
        }
        Ok(())
    }
}
