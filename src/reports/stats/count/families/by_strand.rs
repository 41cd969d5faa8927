//! Sorts the primary reads of a batch into those that are counted by cycle together.

use crate::reports::stats::count::{batch::ReadBatch, cycles::Span};

/// The qualities of the first and of the last fragments, each forward and then reversed.
#[derive(Default)]
pub(super) struct ByStrand([Vec<Span>; 4]);

impl ByStrand {
    pub(super) fn sort(&mut self, batch: &ReadBatch) {
        self.0.iter_mut().for_each(Vec::clear);
        for read in batch.reads.iter().filter(|read| read.is_first_or_last()) {
            let (start, length) =
                (read.start + read.core.qualities_start(), read.core.bases as usize);
            self.0[2 * read.fragment() + usize::from(read.is_reversed())]
                .push(Span { start, length });
        }
    }

    pub(super) fn qualities(&self, fragment: usize, is_reversed: bool) -> Vec<Span> {
        self.0[2 * fragment + usize::from(is_reversed)].clone()
    }

    /// A read's bases lie just before its qualities, two to a byte.
    pub(super) fn bases(&self, fragment: usize, is_reversed: bool) -> Vec<Span> {
        let spans = self.0[2 * fragment + usize::from(is_reversed)].iter();
        spans
            .map(|&Span { start, length }| Span { start: 2 * (start - length.div_ceil(2)), length })
            .collect()
    }
}
