//! Sorts the primary reads of a batch into those that are counted by cycle together.

use crate::{
    count::reads::{batch::ReadBatch, cycles::Span},
    records::Core,
};

/// The spans of the first and of the last fragments, each forward and then reversed. `start_of`
/// takes a record's core and where its data starts.
#[inline(always)]
pub(super) fn spans(
    batch: &ReadBatch,
    start_of: impl Fn(&Core, usize) -> usize,
) -> [[Vec<Span>; 2]; 2] {
    let mut spans: [[Vec<Span>; 2]; 2] =
        std::array::from_fn(|_| std::array::from_fn(|_| Vec::with_capacity(batch.reads.len() / 2)));
    for read in batch.reads.iter().filter(|read| read.is_first_or_last()) {
        let span =
            Span { start: start_of(&read.core, read.start), length: read.core.bases as usize };
        spans[read.fragment()][usize::from(read.is_reversed())].push(span);
    }
    spans
}
