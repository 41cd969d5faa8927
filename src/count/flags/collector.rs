//! Gathers records into batches and counts each batch with the positional popcount.

use std::mem;

use super::{
    CodedCounts, FlagQuery, Stats, partition::Partition, row_columns::RowColumns, scattered::Loose,
};
use crate::{
    error::Result,
    records::{Batch, GroupCode, Placement},
};

pub(crate) struct Collector<'a> {
    query: &'a FlagQuery,
    batch: Batch,
    partition: Partition,
    rows: RowColumns,
    tally: CodedCounts,
}

impl<'a> Collector<'a> {
    pub(crate) fn new(query: &'a FlagQuery) -> Self {
        Self {
            query,
            batch: Batch::default(),
            partition: Partition::default(),
            rows: RowColumns::default(),
            tally: CodedCounts::default(),
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, flag: u16, placement: Placement, group: GroupCode) {
        self.batch.flags.push(flag);
        self.batch.placements.push(placement);
        if self.query.group_by.is_some() | self.query.reference_table {
            self.batch.groups.push(group);
        }
        if self.batch.len() >= self.query.batch_records {
            self.flush();
        }
    }

    /// The group for a name that a record spells out. It is good until the next [`Self::take`].
    #[inline]
    pub(crate) fn group_named(&mut self, name: &[u8]) -> Result<GroupCode> {
        self.tally.names.intern(name).map(GroupCode::named)
    }

    /// Counts a batch that the caller built, and may reorder or filter it in doing so.
    pub(crate) fn count(&mut self, batch: &mut Batch) {
        let FlagQuery { filter, kernel, bits, .. } = *self.query;
        if filter.is_active() {
            batch.retain(|flag, placement| filter.keeps(flag, placement));
        }
        if batch.flags.is_empty() {
            return;
        }
        let runs = self.partition.split(batch);
        let [all_rows, failed_rows] = self.rows.fill(kernel.isa(), &batch.flags, &batch.placements);
        let Some(runs) = runs else {
            let records = batch.groups.iter().zip(&batch.flags).zip(all_rows);
            let loose = records.map(|((&group, &flag), &rows)| Loose { group, flag, rows });
            return self.tally.extend_loose(loose, self.query);
        };
        for (group, run) in runs {
            let counts = self.tally.counts_mut(*group, self.query);
            let all = kernel.count(&all_rows[run.clone()]);
            let failed = failed_rows.get(run.clone()).map_or([0; 16], |rows| kernel.count(rows));
            for row in 0..16 {
                counts.stats.columns[0][row] += all[row] - failed[row];
                counts.stats.columns[1][row] += failed[row];
            }
            let flags = &batch.flags[run.clone()];
            if bits {
                counts.add_bits(&kernel.count(flags));
            }
            if let Some(histogram) = &mut counts.histogram {
                flags.iter().for_each(|&flag| histogram.add(flag, 1));
            }
        }
    }

    pub(crate) fn add(&mut self, tally: CodedCounts) -> Result<()> {
        self.tally.add(tally, self.query)
    }

    /// Everything counted since the last call.
    pub(crate) fn take(&mut self) -> CodedCounts {
        self.flush();
        mem::take(&mut self.tally)
    }

    /// The same over all groups.
    pub(crate) fn into_stats(mut self) -> Stats {
        self.take().settle(self.query).groups.into_iter().map(|(_, counts)| counts.stats).sum()
    }

    #[inline(never)]
    fn flush(&mut self) {
        let mut batch = mem::take(&mut self.batch);
        self.count(&mut batch);
        batch.truncate(0);
        self.batch = batch;
    }
}
