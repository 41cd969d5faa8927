//! The [`Sink`] for flagstat, which receives batches of records from a format and counts them.
//!
//! Each batch is split into runs of one group, and each record is turned into a row mask, which has
//! one bit for each row that the record counts in. A positional popcount of a run's masks then
//! gives the 16 rows of that run. See [`Sink`] for how worker threads fork a sink, and how their
//! results (shares) are merged.

use std::mem;

use super::{
    NamedCounts, Stats, coded_counts::CodedCounts, naming, numbered_read_groups,
    partition::Partition, row_columns::RowColumns, scattered::Loose,
};
use crate::{
    error::{Result, Warning},
    pospopcnt::Kernel,
    records::{BatchSlice, GroupField, Header, Sink, Wanted, interning::Interner},
    reports::flagstat::{FlagstatOptions, GroupBy},
};

/// Counts flagstat's rows, and any requested FLAG tables, for each group of records.
pub(crate) struct FlagSink {
    pub(crate) options: FlagstatOptions,
    kernel: Kernel,
    partition: Partition,
    rows: RowColumns,
    /// The counts of the records under the current header, by group code.
    coded: CodedCounts,
    /// The counts under all the headers whose records have ended, by group name. An input has
    /// several headers if it consists of CRAM files that were joined, and a group code is valid
    /// only under its own header.
    named: NamedCounts,
}

impl FlagSink {
    pub(crate) fn new(options: FlagstatOptions, kernel: Kernel) -> Self {
        let (partition, rows, coded, named) = Default::default();
        Self { options, kernel, partition, rows, coded, named }
    }

    /// Returns the counts of each group. Only records before the last [`Sink::end`] are included.
    pub(crate) fn into_groups(self) -> NamedCounts {
        self.named
    }

    /// Returns the rows summed over all groups. This is for callers that have no header and so
    /// never call [`Sink::end`], such as [`Accumulator`](super::Accumulator).
    pub(crate) fn into_stats(self) -> Stats {
        self.coded.settle(&self.options).groups.into_iter().map(|(_, counts)| counts.stats).sum()
    }
}

impl Sink for FlagSink {
    type Share = CodedCounts;

    fn add_wanted(&self, wanted: &mut Wanted) {
        match self.options.group_by {
            Some(GroupBy::Reference) => wanted.group_by(GroupField::Reference),
            Some(_) => wanted.group_by(GroupField::ReadGroup),
            None => {}
        }
    }

    fn fork(&self) -> Self {
        Self::new(self.options, self.kernel)
    }

    #[inline(always)]
    fn group_names(&mut self) -> Option<&mut Interner> {
        Some(&mut self.coded.names)
    }

    fn batch(&mut self, mut batch: BatchSlice) {
        let Self { options, kernel, partition, rows, coded, .. } = self;
        if options.group_by.is_none() {
            // The batch may have groups because another sink, such as that of idxstats, asked for
            // them. They must not split flagstat's counts.
            batch.groups = &[];
        }
        let (batch, runs) = partition.split(batch);
        let [all_rows, failed_rows] = rows.fill(kernel.isa(), batch.flags, batch.placements);
        let Some(runs) = runs else {
            // The groups are too many and too mixed for the kernel, so these records will be
            // counted one at a time.
            let records = batch.groups.iter().zip(batch.flags).zip(all_rows);
            let loose = records.map(|((&group, &flag), &rows)| Loose { group, flag, rows });
            return coded.extend_loose(loose, options);
        };
        for (group, run) in runs {
            let counts = coded.counts_mut(*group, options);
            let all = kernel.count(&all_rows[run.clone()]);
            // `failed_rows` is empty if every record in the batch passed QC.
            let failed = failed_rows.get(run.clone()).map_or([0; 16], |rows| kernel.count(rows));
            for row in 0..16 {
                counts.stats.columns[0][row] += all[row] - failed[row];
                counts.stats.columns[1][row] += failed[row];
            }
            counts.tables.count_all(&batch.flags[run.clone()], *kernel);
        }
    }

    fn take_share(&mut self) -> CodedCounts {
        mem::take(&mut self.coded)
    }

    fn merge(&mut self, share: CodedCounts) -> Result<()> {
        self.coded.add(share, &self.options)
    }

    fn end(&mut self, header: &Header, warn: &dyn Fn(Warning)) -> Result<()> {
        let (mut coded, by) = (self.take_share().settle(&self.options), self.options.group_by);
        if let Some(by) = by.filter(|&by| by != GroupBy::Reference) {
            numbered_read_groups::resolve(&mut coded, header, by, warn);
        }
        self.named.extend(naming::named(coded, header, by));
        Ok(())
    }
}
