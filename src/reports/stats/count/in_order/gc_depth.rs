//! Divides the reference into bins for the GCD section (depth by GC content).
//!
//! The bins are not on a fixed grid. A new bin starts at the first read that does not fit the
//! current bin, so the bins can only be found in file order.

use std::ops::Range;

use crate::{
    records::cigar::{OpKind, OpKinds},
    reports::stats::count::batch::ReadBatch,
};

/// A stretch of the reference, with its number of reads and its GC content.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bin {
    pub(crate) reads: u64,
    /// With a reference FASTA, the fraction of G and C in the bin's stretch of the reference.
    /// Without one, the sum of the GC fractions of the bin's reads. That sum is made in single
    /// precision and in file order, so that it rounds as it does in samtools.
    pub(crate) gc: f32,
}

/// A bin whose GC content has yet to be read from the reference. The thread that counts the batch
/// does this, to keep the work out of the merge.
pub(in crate::reports::stats::count) struct NewBin {
    /// The bin's index among all the bins of the report.
    pub(in crate::reports::stats::count) number: usize,
    /// The index, within its batch, of the read that starts the bin.
    pub(in crate::reports::stats::count) first_read: usize,
    pub(in crate::reports::stats::count) reference: i32,
    pub(in crate::reports::stats::count) start: i64,
}

/// The bins that have been found so far. Reads are added to the last bin.
#[derive(Default)]
pub(super) struct GcDepth {
    bins: Vec<Bin>,
    /// The position at which the last bin starts, or `None` if the current reference has no bin
    /// yet.
    start: Option<i64>,
}

impl GcDepth {
    pub(super) fn end_reference(&mut self) {
        self.start = None;
    }

    /// Adds the aligned records among `reads`, a range of indices in `batch`, to the bins.
    ///
    /// `sequence_length` is the length of their reference sequence if there is a FASTA. In that
    /// case, each bin that is started is also pushed to `new_bins`.
    pub(super) fn follow(
        &mut self,
        batch: &ReadBatch,
        reads: Range<usize>,
        bin_length: u32,
        sequence_length: Option<i64>,
        new_bins: &mut Vec<NewBin>,
    ) {
        let numbered = reads.clone().zip(&batch.reads[reads]);
        for (index, read) in numbered.filter(|(_, read)| read.is_aligned()) {
            let (position, bases) = (read.core.position, read.core.bases);
            // With a FASTA, a read must end within the bin. Without one, it need only start there.
            let fits = |start: i64| match sequence_length {
                Some(length) => {
                    let deleted =
                        OpKinds::of(OpKind::Deletion).length_in(batch.record(read).cigar());
                    position + i64::from(bases) + deleted as i64
                        <= length.min(start + i64::from(bin_length))
                }
                None => position <= start + i64::from(bin_length),
            };
            if !self.start.is_some_and(fits) {
                let new = NewBin {
                    number: self.bins.len(),
                    first_read: index,
                    reference: read.core.reference,
                    start: position,
                };
                new_bins.extend(sequence_length.map(|_| new));
                self.bins.push(Bin::default());
                self.start = Some(position);
            }
            let bin = self.bins.last_mut().expect("a bin has begun");
            // samtools takes the GC content only of first and last fragments.
            let gc_bases = if read.is_first_or_last() { read.gc_bases } else { 0 };
            (bin.reads, bin.gc) = (bin.reads + 1, bin.gc + gc_bases as f32 / bases as f32);
        }
    }

    /// Returns the bins. `from_reference` has the number and the GC fraction of each [`NewBin`].
    pub(super) fn finish(mut self, from_reference: Vec<(usize, f32)>) -> Vec<Bin> {
        from_reference.into_iter().for_each(|(number, gc)| self.bins[number].gc = gc);
        self.bins
    }
}
