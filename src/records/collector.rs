//! Stands between a format and its sink: gathers single records into batches, and filters them.

use super::{Batch, Filter, GroupCode, Header, Placement, Record, Sink, Wanted};
use crate::error::{Result, Warning};

/// Records in a batch, so that its columns fit the first-level cache.
pub(crate) const USUAL_BATCH_RECORDS: usize = 2048;
/// A larger batch is handed on in slices, since a sink's buffers grow to the largest that it gets.
const MOST_SLICE_RECORDS: usize = 1 << 17;

pub(crate) struct Collector<S> {
    sink: S,
    filter: Filter,
    has_groups: bool,
    batch: Batch,
    batch_records: usize,
}

impl<S: Sink> Collector<S> {
    pub(crate) fn new(sink: S, filter: Filter, batch_records: usize) -> Self {
        let mut new =
            Self { sink, filter, has_groups: false, batch: Batch::default(), batch_records };
        new.has_groups = new.wanted().group.is_some();
        new
    }

    /// What the sink and the filter read.
    pub(crate) fn wanted(&self) -> Wanted {
        let mut wanted = Wanted {
            every_mapq: self.filter.reads_mapq(),
            whole_records: S::WANTS_WHOLE_RECORDS,
            ..Wanted::default()
        };
        self.sink.add_wanted(&mut wanted);
        wanted
    }

    pub(crate) fn begin(&mut self, header: &Header) -> Result<()> {
        self.sink.begin(header)
    }

    /// A collector for a worker; see [`Sink::fork`].
    pub(crate) fn fork(&self) -> Self {
        Self { sink: self.sink.fork(), batch: Batch::default(), ..*self }
    }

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

    /// Takes a record whole. Its columns are [pushed](Self::push) too.
    #[inline(always)]
    pub(crate) fn push_whole(&mut self, record: Record) -> Result<()> {
        if !self.filter.keeps(record.core.flag, Placement::new(false, record.core.mapq)) {
            return Ok(());
        }
        let replaced = if record.may_have_long_cigar() { record.with_long_cigar()? } else { None };
        self.sink.record(replaced.as_ref().map_or(record, |(core, data)| Record { core, data }))
    }

    pub(crate) fn catch_up(&mut self) -> Result<()> {
        self.sink.catch_up()
    }

    /// Takes a batch that the format has built, and removes from it what the filter drops.
    pub(crate) fn push_batch(&mut self, batch: &mut Batch) {
        let filter = self.filter;
        if filter.is_active() {
            batch.retain(|flag, placement| filter.keeps(flag, placement));
        }
        batch.slices(MOST_SLICE_RECORDS).for_each(|slice| self.sink.batch(slice));
    }

    /// The group for a name that a record spells out. It is good until the next share is taken.
    #[inline]
    pub(crate) fn group_named(&mut self, name: &[u8]) -> Result<GroupCode> {
        let names = self.sink.group_names();
        names.map_or(Ok(GroupCode::NONE), |names| names.intern(name).map(GroupCode::named))
    }

    pub(crate) fn take_share(&mut self) -> S::Share {
        self.flush();
        self.sink.take_share()
    }

    /// Batches hold nothing that depends on order, so one that is still open can stay so.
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
