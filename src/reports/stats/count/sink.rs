//! Takes whole records through the three stages that the [module](super) describes.

use std::{
    mem,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use super::{
    ReadCounts, ReadReport,
    backlog::{Backlog, Task, TotalsPool},
    batch::{BARCODES, EDITS_TAG, ReadBatch},
    families::Workspace,
    in_order::{Follower, NewBin, Survey},
    scope::{Choice, Scope},
};
use crate::{
    error::{Error, Result, Warning},
    limits,
    name::Name,
    records::{
        Header, Record, Sink, Wanted,
        interning::Interner,
        tags::{TagName, Value},
    },
    reference::Fasta,
    reports::stats::{Need, StatsOptions, Target},
    simd::Isa,
};

/// The first sink counts the records that it reads itself in batches of this many bytes, which stay
/// in the cache. Long reads make larger ones, since counting by cycle needs many reads at once.
const OWN_BATCH_BYTES: usize = 256 << 10;
const OWN_BATCH_READS: usize = 256;
const MOST_OWN_BATCH_BYTES: usize = 2 << 20;
/// The first sink leaves this much of the backlog for each other thread, and counts the rest.
const BACKLOG_BYTES_PER_THREAD: usize = 2 << 20;

pub(crate) struct ReadSink {
    scope: Arc<Scope>,
    backlog: Arc<Backlog>,
    /// Spares the forks their survey, once the merge has found a record out of order.
    is_unsorted: Arc<AtomicBool>,
    pending: Split<ReadBatch>,
    workspace: Workspace,
    /// `None` in a fork.
    lead: Option<Lead>,
}

/// Something for the whole input, and for each value of the tag that it is split by.
#[derive(Default)]
struct Split<T> {
    whole: T,
    names: Interner,
    parts: Vec<T>,
}

impl<T: Default> Split<T> {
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

    fn map<U>(self, mut convert: impl FnMut(T, bool) -> U) -> Split<U> {
        let whole = convert(self.whole, true);
        Split {
            whole,
            names: self.names,
            parts: self.parts.into_iter().map(|it| convert(it, false)).collect(),
        }
    }
}

/// What only the sink that follows the file from its start has.
struct Lead {
    threads: usize,
    reports: Split<Stream>,
    /// The sum over the headers that have ended.
    done: Option<ReadReport>,
}

/// The records of one report, as far as they are merged.
#[derive(Default)]
struct Stream {
    follower: Follower,
    totals: Arc<TotalsPool>,
}

impl Stream {
    fn follow(&mut self, (mut batch, survey): (ReadBatch, Survey), scope: &Scope) -> Result<Task> {
        let findings = self.follower.follow(&mut batch, survey, scope)?;
        Ok(Task { batch, findings, totals: self.totals.clone() })
    }
}

pub(crate) struct Share(Split<(ReadBatch, Survey)>);

impl ReadSink {
    pub(crate) fn new(
        options: Arc<StatsOptions>,
        isa: Isa,
        threads: usize,
        reference: Option<Arc<Fasta>>,
    ) -> Self {
        let (backlog, is_unsorted, pending, workspace) = Default::default();
        let lead = Some(Lead { threads, reports: Split::default(), done: None });
        Self {
            scope: Arc::new(Scope::new(options, isa, reference)),
            backlog,
            is_unsorted,
            pending,
            workspace,
            lead,
        }
    }

    /// The report, once the input has ended.
    pub(crate) fn into_report(self) -> Option<ReadReport> {
        self.lead?.done
    }

    fn lead(lead: &mut Option<Lead>) -> &mut Lead {
        lead.as_mut().expect("only the first sink merges and ends")
    }

    /// Follows the share's order, and puts its parts in the backlog. Returns the task for the whole.
    fn accept(&mut self, Share(share): Share) -> Result<Task> {
        let reports = &mut Self::lead(&mut self.lead).reports;
        let whole = reports.whole.follow(share.whole, &self.scope)?;
        self.is_unsorted.store(!reports.whole.follower.is_sorted(), Relaxed);
        for (place, part) in (0..).zip(share.parts) {
            self.backlog
                .push(reports.part(share.names.list().get(place))?.follow(part, &self.scope)?);
        }
        Ok(whole)
    }

    /// Accepts the records that this sink has read itself.
    fn accept_own(&mut self) -> Result<()> {
        let share = self.take_share();
        self.accept(share).map(|task| self.backlog.push(task))
    }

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
        take(self.pending.part(name)?, record, choice, &self.scope)
    }
}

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
        wanted.reference_names |= options.targets.is_some() || self.scope.reference.is_some();
        wanted.reference_aliases |= options.targets.is_some();
        wanted.reference_lengths |= options.targets.iter().flatten().any(Target::is_endless);
        wanted.read_groups |= options.read_group_or_sample.is_some();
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
        (self.scope, self.is_unsorted) = (Arc::new(self.scope.under(header)?), Arc::default());
        Ok(())
    }

    fn fork(&self) -> Self {
        let (scope, backlog, is_unsorted) =
            (self.scope.clone(), self.backlog.clone(), self.is_unsorted.clone());
        Self {
            scope,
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
        let Some(Lead { threads, .. }) = self.lead else {
            return self.backlog.work(0, &self.scope, &mut self.workspace);
        };
        let (size, reads) = (self.pending.whole.size(), self.pending.whole.reads.len());
        if size >= MOST_OWN_BATCH_BYTES || size >= OWN_BATCH_BYTES && reads >= OWN_BATCH_READS {
            self.accept_own()?;
        }
        let left_bytes = (threads - 1) * BACKLOG_BYTES_PER_THREAD;
        self.backlog.work(left_bytes, &self.scope, &mut self.workspace)
    }

    fn take_share(&mut self) -> Share {
        Share(mem::take(&mut self.pending).map(|mut batch, is_whole| {
            batch.seal(&self.scope);
            let is_needless = is_whole && self.is_unsorted.load(Relaxed);
            let survey =
                if is_needless { Survey::default() } else { Survey::of(&batch, &self.scope) };
            (batch, survey)
        }))
    }

    fn merge(&mut self, share: Share) -> Result<()> {
        if share.0.whole.0.is_empty() && share.0.parts.is_empty() {
            return self.catch_up();
        }
        // The records that straddle the jobs are too few for a batch of their own.
        let own = self.take_share();
        let (own, mut task) = (self.accept(own)?, self.accept(share)?);
        if !own.batch.is_empty() {
            let earlier_reads = task.batch.reads.len();
            let moved = |bin: NewBin| NewBin { first_read: bin.first_read + earlier_reads, ..bin };
            task.findings.new_bins.extend(own.findings.new_bins.into_iter().map(moved));
            task.batch.append(&own.batch);
        }
        self.backlog.push(task);
        self.pending.whole = own.batch;
        self.pending.whole.clear();
        Ok(())
    }

    fn end(&mut self, _: &Header, warn: &dyn Fn(Warning)) -> Result<()> {
        self.accept_own()?;
        self.backlog.work(0, &self.scope, &mut self.workspace)?;
        let (lead, Scope { options, targets, .. }) = (Self::lead(&mut self.lead), &*self.scope);
        let target_bases = targets.as_ref().map_or(0, |targets| targets.bases);
        let Split { whole, names, parts } = mem::take(&mut lead.reports).map(|stream, _| {
            let mut totals = stream.totals.sum();
            let (depths, overlapping_bases) = stream.follower.finish(mem::take(&mut totals.bin_gc));
            ReadCounts { options: options.clone(), totals, depths, overlapping_bases, target_bases }
        });
        if let Some(name) = targets.as_ref().and_then(|targets| targets.unknown.as_ref()) {
            warn(Warning::UnknownTarget(name.as_bytes().into()));
        }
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
