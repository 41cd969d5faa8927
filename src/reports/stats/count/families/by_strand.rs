//! Groups a batch's primary reads by fragment and strand, for counting by cycle.
//!
//! The reads of one group can be counted together, because they go into the same table and their
//! cycles run in the same direction.

use crate::reports::stats::count::{batch::Read, cycles::Span};

/// Where each read's qualities are in the batch's bytes, in four groups: forward first fragments,
/// reverse first fragments, forward last fragments and reverse last fragments.
#[derive(Default)]
pub(super) struct ByStrand([Vec<Span>; 4]);

impl ByStrand {
    /// Replaces the contents of the groups with `reads`. `fragment_of` says whether a read counts as a
    /// first or as a last fragment, and returns `None` for one that is left out.
    pub(super) fn sort(&mut self, reads: &[Read], fragment_of: impl Fn(&Read) -> Option<usize>) {
        self.0.iter_mut().for_each(Vec::clear);
        for (read, fragment) in reads.iter().filter_map(|read| Some((read, fragment_of(read)?))) {
            let (start, length) =
                (read.start + read.core.qualities_start(), read.core.bases as usize);
            self.0[2 * fragment + usize::from(read.is_reversed())].push(Span { start, length });
        }
    }

    /// Returns where the qualities of one group's reads are.
    pub(super) fn qualities(&self, fragment: usize, is_reversed: bool) -> Vec<Span> {
        self.0[2 * fragment + usize::from(is_reversed)].clone()
    }

    /// Returns where the bases of one group's reads are, counted in half bytes. A read's bases are
    /// stored just before its qualities, two in each byte.
    pub(super) fn bases(&self, fragment: usize, is_reversed: bool) -> Vec<Span> {
        let spans = self.0[2 * fragment + usize::from(is_reversed)].iter();
        spans
            .map(|&Span { start, length }| Span { start: 2 * (start - length.div_ceil(2)), length })
            .collect()
    }
}
