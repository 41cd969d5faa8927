//! GCD's bins: stretches of reference, each with its reads and its GC.

use std::ops::Range;

use crate::{
    records::cigar::{Kind, Kinds},
    reports::stats::count::batch::ReadBatch,
};

#[derive(Clone, Copy, Default)]
pub(crate) struct Bin {
    pub(crate) reads: u64,
    /// The share of G and C in the reference or, without one, the sum of each read's share. That is
    /// summed in single precision and in order, as in samtools.
    pub(crate) gc: f32,
}

/// A bin whose GC is still to be read from the reference.
pub(in crate::reports::stats::count) struct NewBin {
    pub(in crate::reports::stats::count) number: usize,
    /// The index in its batch of the read that starts the bin.
    pub(in crate::reports::stats::count) first_read: usize,
    pub(in crate::reports::stats::count) reference: i32,
    pub(in crate::reports::stats::count) start: i64,
}

#[derive(Default)]
pub(super) struct GcDepth {
    bins: Vec<Bin>,
    /// Where the last bin starts, if that is on the present reference.
    start: Option<i64>,
}

impl GcDepth {
    pub(super) fn end_reference(&mut self) {
        self.start = None;
    }

    /// Takes some records of `batch`. `sequence_length` is known if there is a reference.
    pub(super) fn follow(
        &mut self,
        batch: &ReadBatch,
        reads: Range<usize>,
        (bin_length, sequence_length): (u32, Option<i64>),
        new_bins: &mut Vec<NewBin>,
    ) {
        let numbered = reads.clone().zip(&batch.reads[reads]);
        for (index, read) in numbered.filter(|(_, read)| read.is_aligned()) {
            let (position, bases) = (read.core.position, read.core.bases);
            // With a reference, a read has to end within the bin, as well as start in it.
            let fits = |start: i64| match sequence_length {
                Some(length) => {
                    let deleted = Kinds::of(Kind::Deletion).length_in(batch.record(read).cigar());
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
            (bin.reads, bin.gc) = (bin.reads + 1, bin.gc + read.gc_bases as f32 / bases as f32);
        }
    }

    pub(super) fn finish(mut self, from_reference: Vec<(usize, f32)>) -> Vec<Bin> {
        from_reference.into_iter().for_each(|(number, gc)| self.bins[number].gc = gc);
        self.bins
    }
}
