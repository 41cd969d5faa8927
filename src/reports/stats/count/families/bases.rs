//! Counts the reads' bases by cycle.
//!
//! Six sections are made from these counts: GCC (all reads), GCT (all reads, on the strand that was
//! sequenced), FBC and LBC (first and last fragments), and FTC and LTC (the totals of FBC and LBC
//! over all cycles).

use super::by_strand::ByStrand;
use crate::reports::stats::count::{
    batch::ReadBatch,
    cycles::{Alphabet, CycleCounter, CycleTable, ValueOrder},
    scope::Scope,
};

/// The number of rows in a table of bases: A, C, G, T, N, and one row for all other codes.
pub(crate) const ROWS: usize = 6;

#[derive(Clone)]
pub(crate) struct Bases {
    /// The tables, indexed by fragment (first, last) and then by strand (forward, reverse). Bases
    /// are counted as they are stored, so those of a reverse-strand read are the complements of
    /// what was sequenced.
    pub(crate) by_cycle: [[CycleTable; 2]; 2],
    alphabet: Alphabet,
}

impl Default for Bases {
    fn default() -> Self {
        // These are BAM's 4-bit codes for A, C, G, T and N.
        let row_of =
            |code| Some([1, 2, 4, 8, 15].iter().position(|&it| it == code).unwrap_or(ROWS - 1));
        Self { by_cycle: Default::default(), alphabet: Alphabet::new(row_of) }
    }
}

impl Bases {
    pub(super) fn count(
        &mut self,
        batch: &ReadBatch,
        reads: &ByStrand,
        scope: &Scope,
        counter: &mut CycleCounter,
    ) {
        for (fragment, tables) in self.by_cycle.iter_mut().enumerate() {
            for (table, is_reversed) in tables.iter_mut().zip([false, true]) {
                let (layout, spans) = (
                    ValueOrder { is_packed: true, is_reversed },
                    reads.bases(fragment, is_reversed),
                );
                counter.count(scope.isa, &batch.bytes, layout, spans, &mut self.alphabet, table);
            }
        }
    }

    pub(super) fn add(&mut self, other: Self) {
        let theirs = other.by_cycle.into_iter().flatten();
        self.by_cycle.as_flattened_mut().iter_mut().zip(theirs).for_each(|(ours, it)| ours.add(it));
    }
}
