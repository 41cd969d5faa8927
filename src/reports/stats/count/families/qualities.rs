//! Counts base qualities by cycle, for the FFQ and LFQ sections (first and last fragment
//! qualities). The average quality in the summary (SN) also comes from these counts.

use super::by_strand::ByStrand;
use crate::{
    reports::stats::count::{
        batch::ReadBatch,
        cycles::{Alphabet, CycleCounter, CycleTable, ValueOrder},
        scope::Scope,
    },
    simd::dispatch,
};

/// Returns the table row for `quality`, which is `quality + 1`. A read without qualities has 255
/// throughout, and 255 wraps to row 0 so that such a read does not make every column 256 rows long.
pub(crate) fn row_of(quality: u8) -> usize {
    quality.wrapping_add(1).into()
}

#[derive(Clone)]
pub(crate) struct Qualities {
    /// The tables for first fragments and for last fragments.
    pub(crate) by_cycle: [CycleTable; 2],
    alphabet: Alphabet,
    /// The sum and the maximum of the qualities that [`Self::count_overall`] has seen.
    overall: (u64, u8),
}

impl Default for Qualities {
    fn default() -> Self {
        Self {
            by_cycle: Default::default(),
            alphabet: Alphabet::new(|it| Some(row_of(it))),
            overall: (0, 0),
        }
    }
}

impl Qualities {
    pub(super) fn count_by_cycle(
        &mut self,
        batch: &ReadBatch,
        reads: &ByStrand,
        scope: &Scope,
        counter: &mut CycleCounter,
    ) {
        for (fragment, table) in self.by_cycle.iter_mut().enumerate() {
            for is_reversed in [false, true] {
                let (layout, spans) = (
                    ValueOrder { is_packed: false, is_reversed },
                    reads.qualities(fragment, is_reversed),
                );
                counter.count(scope.isa, &batch.bytes, layout, spans, &mut self.alphabet, table);
            }
        }
    }

    /// Finds only the sum and the maximum of the qualities. This is a cheaper substitute for
    /// [`Self::count_by_cycle`] when neither FFQ nor LFQ is requested.
    pub(super) fn count_overall(&mut self, batch: &ReadBatch, scope: &Scope) {
        let (sum, highest) = &mut self.overall;
        dispatch!(scope.isa, _ => for read in &batch.reads {
            if read.is_first_or_last() {
                // The limit on a read's length keeps the sum of its qualities within 32 bits.
                let (mut own_sum, mut own_highest) = (0, 0);
                for &quality in batch.record(read).qualities() {
                    (own_sum, own_highest) = (own_sum + u32::from(quality), own_highest.max(quality));
                }
                (*sum, *highest) = (*sum + u64::from(own_sum), own_highest.max(*highest));
            }
        })
    }

    pub(super) fn add(&mut self, other: Self) {
        self.by_cycle.iter_mut().zip(other.by_cycle).for_each(|(ours, theirs)| ours.add(theirs));
        self.overall = (self.overall.0 + other.overall.0, self.overall.1.max(other.overall.1));
    }

    /// Returns the sum and the maximum of all the qualities, in whichever way they were counted.
    pub(crate) fn sum_and_highest(&self) -> (u64, u8) {
        let (mut sum, mut highest) = self.overall;
        for counts in self.by_cycle.iter().map(CycleTable::row_sums) {
            for quality in 0..=u8::MAX {
                if let Some(&count @ 1..) = counts.get(row_of(quality)) {
                    (sum, highest) = (sum + count * u64::from(quality), highest.max(quality));
                }
            }
        }
        (sum, highest)
    }
}
