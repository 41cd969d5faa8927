//! Counts what the [metrics](crate::reports::stats::metrics) need, and the report's sections cannot give.
//!
//! The metrics are about the primary records that have not failed QC, which are called *passed reads*
//! here. The sections also count QC-failed reads. Their tables by cycle leave out a paired read that is
//! not marked as either first or last.

use super::{bases::Bases, by_strand::ByStrand, inserts::Inserts, qualities::Qualities};
use crate::{
    distribution::Distribution,
    records::flag,
    reports::stats::{
        Need,
        count::{
            batch::{FIRST, OTHER, Read, ReadBatch},
            cycles::CycleCounter,
            scope::Scope,
        },
    },
};

/// The GC content of a longer read is precise enough to be rounded to a whole percentage at once.
const MOST_EXACT_GC_LENGTH: u32 = 400;

#[derive(Clone, Default)]
pub(crate) struct Passed {
    /// The number of passed reads with each number of bases.
    pub(crate) lengths: Distribution,
    /// The number of passed reads, by their length and then by their number of G and C bases. A long
    /// read is counted as one of 100 bases.
    pub(crate) gc_by_length: Vec<Vec<u64>>,
    pub(crate) inserts: Inserts,
    /// The QC-failed reads in the report's tables by cycle, which the metrics subtract. Correcting those
    /// tables is far quicker than counting all the other reads a second time.
    pub(crate) surplus: ByCycle,
    /// The passed reads that are missing from those tables, counted as first fragments.
    pub(crate) missing: ByCycle,
}

#[derive(Clone, Default)]
pub(crate) struct ByCycle {
    pub(crate) qualities: Qualities,
    pub(crate) bases: Bases,
}

impl Passed {
    pub(super) fn count(
        &mut self,
        batch: &ReadBatch,
        scope: &Scope,
        groups: &mut ByStrand,
        counter: &mut CycleCounter,
    ) {
        let has_failed = |read: &Read| read.core.has(flag::QCFAIL);
        let mut needs_correction = false;
        for read in batch.reads.iter().filter(|read| read.is_primary()) {
            needs_correction |= has_failed(read) | (read.fragment() == OTHER);
            if !has_failed(read) {
                self.lengths.count(read.core.bases.into(), 1);
                self.count_gc(read.core.bases, read.gc_bases);
                self.inserts.count_read(&read.core, scope);
            }
        }
        if needs_correction {
            groups.sort(&batch.reads, |read| {
                (read.is_first_or_last() && has_failed(read)).then(|| read.fragment())
            });
            self.surplus.count(batch, groups, scope, counter);
            groups.sort(&batch.reads, |read| {
                (read.is_primary() && read.fragment() == OTHER && !has_failed(read))
                    .then_some(FIRST)
            });
            self.missing.count(batch, groups, scope, counter);
        }
    }

    #[inline(always)]
    fn count_gc(&mut self, bases: u32, gc_bases: u32) {
        let (length, gc_bases) = match bases {
            ..=MOST_EXACT_GC_LENGTH => (bases, gc_bases),
            _ => (100, (100 * gc_bases + bases / 2) / bases),
        };
        self.gc_row(length as usize)[gc_bases as usize] += 1;
    }

    #[inline(always)]
    fn gc_row(&mut self, length: usize) -> &mut [u64] {
        if self.gc_by_length.get(length).is_none_or(Vec::is_empty) {
            self.gc_by_length.resize(self.gc_by_length.len().max(length + 1), Vec::new());
            self.gc_by_length[length] = vec![0; length + 1];
        }
        &mut self.gc_by_length[length]
    }

    pub(super) fn add(&mut self, other: Self) {
        self.lengths.add(&other.lengths);
        for (length, row) in
            other.gc_by_length.iter().enumerate().filter(|(_, row)| !row.is_empty())
        {
            self.gc_row(length).iter_mut().zip(row).for_each(|(ours, theirs)| *ours += theirs);
        }
        self.inserts.add(&other.inserts);
        for (ours, theirs) in
            [(&mut self.surplus, other.surplus), (&mut self.missing, other.missing)]
        {
            ours.qualities.add(theirs.qualities);
            ours.bases.add(theirs.bases);
        }
    }
}

impl ByCycle {
    fn count(
        &mut self,
        batch: &ReadBatch,
        groups: &ByStrand,
        scope: &Scope,
        counter: &mut CycleCounter,
    ) {
        if scope.options.sections.need(Need::Qualities) {
            self.qualities.count_by_cycle(batch, groups, scope, counter);
        }
        if scope.options.sections.need(Need::Bases) {
            self.bases.count(batch, groups, scope, counter);
        }
    }
}
