//! Counts the bins of the GCD section (depth by GC content) by their GC content and their number of reads.
//!
//! The merge, which runs on one thread, only decides where each bin starts and ends. It leaves the reading
//! of the reference to the thread that counts the batch.

use std::collections::BTreeMap;

use crate::{
    error::Result,
    reference::{ReferenceWindow, SLACK_BASES},
    reports::stats::count::{in_order::Bin, scope::Scope},
    simd::{Simd, dispatch},
};

/// A bin may be as long as a chromosome, and is read in pieces of this many bases.
const PIECE_BASES: usize = 1 << 15;

/// The number of bins for each pair of a GC content in percent and a number of reads. Bins that are alike share
/// an entry, so the memory does not grow with the number of bins.
#[derive(Clone, Default)]
pub(crate) struct GcBins(pub(crate) BTreeMap<(u32, u64), u64>);

impl GcBins {
    pub(super) fn count(
        &mut self,
        bin: &Bin,
        scope: &Scope,
        window: &mut ReferenceWindow,
    ) -> Result<()> {
        let shares = if scope.options.reference.is_some() { 1 } else { bin.reads };
        let percent = 100.0 * f64::from(gc_of(bin, scope, window)?) / shares as f64;
        *self.0.entry((percent.round_ties_even() as u32, bin.reads)).or_default() += 1;
        Ok(())
    }

    pub(super) fn add(&mut self, other: Self) {
        other.0.into_iter().for_each(|(kind, bins)| *self.0.entry(kind).or_default() += bins);
    }
}

/// With a FASTA, returns the fraction of G and C among the A, C, G and T bases of the reference in `bin`, or 0 if
/// there are no such bases. Without one, returns the sum of the reads' GC fractions.
pub(in crate::reports::stats::count) fn gc_of(
    bin: &Bin,
    scope: &Scope,
    window: &mut ReferenceWindow,
) -> Result<f32> {
    let Some((fasta, sequence)) = scope.sequence(bin.reference)? else {
        return Ok(bin.gc_of_reads);
    };
    let end = sequence.length.min(bin.start + i64::from(scope.options.bin_length));
    let (mut gc, mut known) = (0, 0);
    for start in (bin.start..end).step_by(PIECE_BASES) {
        let codes = window.get(fasta, sequence, start..end.min(start + PIECE_BASES as i64))?;
        let length = codes.len() - SLACK_BASES;
        dispatch!(scope.isa, simd => for (group, start) in codes.as_chunks().0.iter().zip((0..length).step_by(64)) {
            let within = u64::MAX >> 64_usize.saturating_sub(length - start);
            // The codes are 1, 2, 4 and 8 for A, C, G and T, and 0 for any other letter.
            gc += (simd.bytes_between(group, 2, 4) & within).count_ones();
            known += (simd.bytes_between(group, 1, 8) & within).count_ones();
        });
    }
    Ok(if known == 0 { 0.0 } else { gc as f32 / known as f32 })
}
