//! Divides the reference into bins for the GCD section (depth by GC content).
//!
//! The bins are not on a fixed grid. A new bin starts at the first read that does not fit the
//! current bin, so the bins can only be found in file order.

use super::survey::SortedReads;
use crate::{
    records::cigar::{OpKind, OpKinds},
    reports::stats::count::batch::ReadBatch,
};

/// A stretch of the reference, with the reads that belong to it.
#[derive(Clone, Copy)]
pub(in crate::reports::stats::count) struct Bin {
    pub(in crate::reports::stats::count) reference: i32,
    pub(in crate::reports::stats::count) start: i64,
    pub(in crate::reports::stats::count) reads: u64,
    /// The sum of the reads' GC fractions, which is needed only without a reference FASTA. It is made in
    /// single precision and in file order, so that it rounds as it does in samtools.
    pub(in crate::reports::stats::count) gc_of_reads: f32,
}

/// A bin that has all its reads. The thread that counts the batch finds its GC content and counts it, to
/// keep that work out of the merge.
pub(in crate::reports::stats::count) struct EndedBin {
    pub(in crate::reports::stats::count) bin: Bin,
    /// The index in the batch of a read near the bin's end. It tells when the thread has that part of the
    /// reference at hand.
    pub(in crate::reports::stats::count) near_read: usize,
}

/// Adds reads to the last bin, and starts a new bin for a read that does not fit.
#[derive(Default)]
pub(super) struct GcDepth {
    pub(super) last_bin: Option<Bin>,
    /// The bins that have ended in the current batch.
    pub(super) ended: Vec<EndedBin>,
}

impl GcDepth {
    /// Adds the reads of `run` to the bins, when there is no FASTA. A read then need only start within its bin.
    pub(super) fn follow(&mut self, run: &SortedReads, bin_length: u32) {
        let (mut positions, mut fractions) = (&run.positions[..], &run.gc_fractions[..]);
        while let Some(&first) = positions.first() {
            let fits = |bin: &Bin| first <= bin.start + i64::from(bin_length);
            let bin = self.bin_for(run.reads.start, run.reference, first, fits);
            let count = positions.partition_point(|&it| it <= bin.start + i64::from(bin_length));
            bin.reads += count as u64;
            bin.gc_of_reads =
                fractions[..count].iter().fold(bin.gc_of_reads, |sum, fraction| sum + fraction);
            (positions, fractions) = (&positions[count..], &fractions[count..]);
        }
    }

    /// As [`Self::follow`], when a FASTA has the sequence, with this length. A read must then end within its bin.
    pub(super) fn follow_on_sequence(
        &mut self,
        batch: &ReadBatch,
        run: &SortedReads,
        bin_length: u32,
        sequence_length: i64,
    ) {
        let numbered = run.reads.clone().zip(&batch.reads[run.reads.clone()]);
        for (index, read) in numbered.filter(|(_, read)| read.is_aligned()) {
            let deleted = OpKinds::of(OpKind::Deletion).length_in(batch.record(read).cigar());
            let end = read.core.position + i64::from(read.core.bases) + deleted as i64;
            let fits = |bin: &Bin| end <= sequence_length.min(bin.start + i64::from(bin_length));
            self.bin_for(index, run.reference, read.core.position, fits).reads += 1;
        }
    }

    /// Returns the last bin if it is on `reference` and the read `fits` it. Otherwise that bin ends, and a new one
    /// begins at `start`.
    fn bin_for(
        &mut self,
        near_read: usize,
        reference: i32,
        start: i64,
        fits: impl Fn(&Bin) -> bool,
    ) -> &mut Bin {
        let ended = self.last_bin.take_if(|bin| bin.reference != reference || !fits(bin));
        self.ended.extend(ended.map(|bin| EndedBin { bin, near_read }));
        self.last_bin.get_or_insert(Bin { reference, start, reads: 0, gc_of_reads: 0.0 })
    }
}
