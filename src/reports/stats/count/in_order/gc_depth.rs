//! Divides the reference into bins for the GCD section (depth by GC content).
//!
//! The bins are not on a fixed grid. A new bin starts at the first read that does not fit the
//! current bin, so the bins can only be found in file order.

use super::survey::SortedReads;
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

    /// Adds the reads of `run` to the bins, when there is no FASTA. A read then need only start within its bin.
    pub(super) fn follow(&mut self, run: &SortedReads, bin_length: u32) {
        let (mut positions, mut fractions) = (&run.positions[..], &run.gc_fractions[..]);
        while let Some(&first) = positions.first() {
            if self.start.is_none_or(|start| first > start + i64::from(bin_length)) {
                self.start_bin(first);
            }
            let last = self.start.unwrap_or(first) + i64::from(bin_length);
            let (count, bin) = (positions.partition_point(|&it| it <= last), self.last_bin());
            bin.reads += count as u64;
            bin.gc = fractions[..count].iter().fold(bin.gc, |sum, fraction| sum + fraction);
            (positions, fractions) = (&positions[count..], &fractions[count..]);
        }
    }

    /// As [`Self::follow`], when a FASTA has the sequence, with this length. A read must then end within its
    /// bin. Each bin that is started is also pushed to `new_bins`.
    pub(super) fn follow_on_sequence(
        &mut self,
        batch: &ReadBatch,
        run: &SortedReads,
        bin_length: u32,
        sequence_length: i64,
        new_bins: &mut Vec<NewBin>,
    ) {
        let numbered = run.reads.clone().zip(&batch.reads[run.reads.clone()]);
        for (first_read, read) in numbered.filter(|(_, read)| read.is_aligned()) {
            let deleted = OpKinds::of(OpKind::Deletion).length_in(batch.record(read).cigar());
            let (start, reference) = (read.core.position, read.core.reference);
            let end = start + i64::from(read.core.bases) + deleted as i64;
            if self.start.is_none_or(|bin| end > sequence_length.min(bin + i64::from(bin_length))) {
                new_bins.push(NewBin { number: self.bins.len(), first_read, reference, start });
                self.start_bin(start);
            }
            self.last_bin().reads += 1;
        }
    }

    fn start_bin(&mut self, position: i64) {
        self.bins.push(Bin::default());
        self.start = Some(position);
    }

    fn last_bin(&mut self) -> &mut Bin {
        self.bins.last_mut().expect("a bin has begun")
    }

    /// Returns the bins. `from_reference` has the number and the GC fraction of each [`NewBin`].
    pub(super) fn finish(mut self, from_reference: Vec<(usize, f32)>) -> Vec<Bin> {
        from_reference.into_iter().for_each(|(number, gc)| self.bins[number].gc = gc);
        self.bins
    }
}
