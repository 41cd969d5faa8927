//! Reads the GC content of a bin from the reference, for the GCD section (depth by GC content).
//!
//! The merge, which runs on one thread, only decides where each bin starts. It leaves the reading
//! of the reference to the thread that counts the batch.

use crate::{
    error::Result,
    reference::{ReferenceWindow, SLACK_BASES},
    reports::stats::count::{in_order::NewBin, scope::Scope},
    simd::{Simd, dispatch},
};

/// A bin may be as long as a chromosome, and is read in pieces of this many bases.
const PIECE_BASES: usize = 1 << 15;

/// Returns the fraction of G and C among the A, C, G and T bases of the reference in `bin`, or 0 if
/// there are no such bases.
pub(super) fn of(bin: &NewBin, scope: &Scope, window: &mut ReferenceWindow) -> Result<f32> {
    let Some((fasta, sequence)) = scope.sequence(bin.reference)? else { return Ok(0.0) };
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
