//! The link between a format reader and its [`Sink`]. The collector gathers single records into
//! batches, and applies the user's [`Filter`] and regions, so that a sink sees only the records that count.
//!
//! [`Sink`] explains how the work is divided among threads, and the terms fork, job and share.

use std::sync::Arc;

use super::{Batch, Filter, GroupCode, Header, Level, Placement, Record, Sink, Wanted};
use crate::{
    error::{Result, Warning},
    name::Name,
    regions::{self, ENDLESS, Intervals, UNPLACED},
};

/// The default number of records in a batch, chosen so that its columns fit the L1 cache.
pub(crate) const USUAL_BATCH_RECORDS: usize = 2048;
/// The most records that a sink gets in one call. A larger batch is split, because a sink's buffers
/// grow to the size of the largest slice that it is given.
const MOST_SLICE_RECORDS: usize = 1 << 17;

/// Filters and batches the records of a format reader, and passes them to the sink `S`.
pub(crate) struct Collector<S> {
    sink: S,
    filter: Filter,
    /// The regions as the user wrote them. If there are none, records at every position count.
    regions: Arc<[Name]>,
    /// The regions, resolved against the current header.
    selection: Option<Arc<Intervals>>,
    /// With a selection: whether each record whose columns are still to be passed on overlaps it.
    /// The columns have no positions, so this is noted when the whole record is pushed.
    are_selected: Vec<bool>,
    /// Whether the sink reads each record's group, so that the batch needs a column of groups.
    has_groups: bool,
    /// The records that have been pushed, but not yet filtered and passed to the sink.
    batch: Batch,
    /// The number of records at which `batch` is passed on.
    batch_records: usize,
}

impl<S: Sink> Collector<S> {
    pub(crate) fn new(sink: S, filter: Filter, batch_records: usize) -> Self {
        let (regions, selection, are_selected, batch) = Default::default();
        let mut new = Self {
            sink,
            filter,
            regions,
            selection,
            are_selected,
            has_groups: false,
            batch,
            batch_records,
        };
        new.has_groups = new.wanted().group.is_some();
        new
    }

    /// Keeps only the records that overlap one of `regions`, if there are any. The sink must then
    /// [want whole records](Sink::WANTS_WHOLE_RECORDS), because only those have a position.
    pub(crate) fn in_regions(self, regions: Arc<[Name]>) -> Self {
        assert!(S::WANTS_WHOLE_RECORDS || regions.is_empty());
        Self { regions, ..self }
    }

    /// Returns the fields that the sink, the filter and the regions need.
    pub(crate) fn wanted(&self) -> Wanted {
        let mut wanted = Wanted { every_mapq: self.filter.reads_mapq(), ..Wanted::default() };
        if !self.regions.is_empty() {
            (wanted.reference_names, wanted.reference_aliases, wanted.reference_lengths) =
                (true, true, true);
            wanted.raise_to(Level::Alignment);
        }
        self.sink.add_wanted(&mut wanted);
        wanted
    }

    /// Prepares for the records that follow `header`, and fills in [`Header::selection`].
    pub(crate) fn begin(&mut self, header: &mut Header) -> Result<()> {
        if !self.regions.is_empty() {
            self.selection =
                regions::resolve(&self.regions, &header.references_by_name())?.map(Arc::new);
            header.selection = self.selection.clone();
        }
        self.sink.begin(header)
    }

    /// Returns the parts of the genome whose records can change a result. It is for use with an
    /// index, after [`Self::begin`].
    pub(crate) fn needed(&self, header: &Header) -> Intervals {
        let everything = || {
            (UNPLACED..header.reference_count as i32).map(|id| (id, i64::MIN..ENDLESS)).collect()
        };
        let selected = self.selection.as_ref().map_or_else(everything, |it| it.ranges().to_vec());
        selected.into_iter().filter(|(id, _)| self.sink.reads_reference(*id)).collect()
    }

    /// Returns an empty collector for a worker thread; see [`Sink::fork`].
    pub(crate) fn fork(&self) -> Self {
        let (regions, selection) = (self.regions.clone(), self.selection.clone());
        Self {
            sink: self.sink.fork(),
            regions,
            selection,
            are_selected: Vec::new(),
            batch: Batch::default(),
            ..*self
        }
    }

    /// Adds one record's columns to the batch, and passes the batch on if it is full.
    #[inline(always)]
    pub(crate) fn push(&mut self, flag: u16, placement: Placement, group: GroupCode) {
        self.batch.flags.push(flag);
        self.batch.placements.push(placement);
        if self.has_groups {
            self.batch.groups.push(group);
        }
        if self.batch.len() >= self.batch_records {
            self.flush();
        }
    }

    /// Passes a whole record to the sink, unless the filter or the regions drop it. A long CIGAR in
    /// the CG tag is moved into place first. The caller must afterwards [push](Self::push) the
    /// record's columns too.
    #[inline(always)]
    pub(crate) fn push_whole(&mut self, record: Record) -> Result<()> {
        let core = record.core;
        let mut is_kept = self.filter.keeps(core.flag, Placement::new(false, core.mapq));
        let replaced =
            if is_kept && record.may_have_long_cigar() { record.with_long_cigar()? } else { None };
        let record = replaced.as_ref().map_or(record, |(core, data)| Record { core, data });
        if let Some(selection) = &self.selection {
            is_kept &= *self
                .are_selected
                .push_mut(selection.overlaps(core.reference, core.position..record.end()));
        }
        if is_kept { self.sink.record(record) } else { Ok(()) }
    }

    pub(crate) fn catch_up(&mut self) -> Result<()> {
        self.sink.catch_up()
    }

    /// Passes on a batch that the format reader has built itself. The records that the filter or
    /// the regions drop are removed from `batch`.
    pub(crate) fn push_batch(&mut self, batch: &mut Batch) {
        let filter = self.filter;
        if self.selection.is_some() {
            let mut are_selected = self.are_selected.drain(..);
            batch.retain(|_, _| are_selected.next().expect("each record was pushed whole first"));
        }
        if filter.is_active() {
            batch.retain(|flag, placement| filter.keeps(flag, placement));
        }
        batch.slices(MOST_SLICE_RECORDS).for_each(|slice| self.sink.batch(slice));
    }

    /// Returns the code of a group whose name a record gives as text. The code is valid until the
    /// next call of [`Self::take_share`].
    #[inline]
    pub(crate) fn group_named(&mut self, name: &[u8]) -> Result<GroupCode> {
        let names = self.sink.group_names();
        names.map_or(Ok(GroupCode::NONE), |names| names.intern(name).map(GroupCode::named))
    }

    pub(crate) fn take_share(&mut self) -> S::Share {
        self.flush();
        self.sink.take_share()
    }

    /// Merges a worker's share into the sink. The pending batch need not be flushed first, because
    /// nothing that is counted from batches depends on the order of the records.
    pub(crate) fn merge(&mut self, share: S::Share) -> Result<()> {
        self.sink.merge(share)
    }

    pub(crate) fn end(&mut self, header: &Header, warn: &dyn Fn(Warning)) -> Result<()> {
        self.flush();
        self.sink.end(header, warn)
    }

    pub(crate) fn into_sink(mut self) -> S {
        self.flush();
        self.sink
    }

    #[inline(never)]
    fn flush(&mut self) {
        let mut batch = std::mem::take(&mut self.batch);
        self.push_batch(&mut batch);
        batch.truncate(0);
        self.batch = batch;
    }
}
