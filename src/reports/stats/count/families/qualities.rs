//! FFQ and LFQ: the qualities by cycle. The summary's average quality comes from here too.

use super::by_strand::ByStrand;
use crate::{
    reports::stats::count::{
        batch::ReadBatch,
        cycles::{Alphabet, CycleCounter, CycleTable, ValueOrder},
        scope::Scope,
    },
    simd::dispatch,
};

/// A quality's row. That of 255, which a read without qualities has, comes first and not last, so
/// that such a read does not make every column 256 rows long.
pub(crate) fn row_of(quality: u8) -> usize {
    quality.wrapping_add(1).into()
}

#[derive(Clone)]
pub(crate) struct Qualities {
    /// The table of the first fragments, and that of the last.
    pub(crate) by_cycle: [CycleTable; 2],
    alphabet: Alphabet,
    /// The sum and the highest of the qualities that were not counted by cycle.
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
        (batch, reads): (&ReadBatch, &ByStrand),
        scope: &Scope,
        counter: &mut CycleCounter,
    ) {
        for (fragment, table) in self.by_cycle.iter_mut().enumerate() {
            for is_reversed in [false, true] {
                let (layout, spans) = (
                    ValueOrder { is_packed: false, is_reversed },
                    reads.qualities(fragment, is_reversed),
                );
                counter.count(
                    scope.isa,
                    (&batch.bytes, layout),
                    spans,
                    (&mut self.alphabet, table),
                );
            }
        }
    }

    pub(super) fn count_overall(&mut self, batch: &ReadBatch, scope: &Scope) {
        let (sum, highest) = &mut self.overall;
        dispatch!(scope.isa, _ => for read in &batch.reads {
            if read.is_first_or_last() {
                // A read is short enough for the sum of its qualities to fit 32 bits.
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

    /// The sum of all qualities, and the highest.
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
