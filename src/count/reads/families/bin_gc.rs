//! The reference's GC in a bin of GCD. The merge only finds the bins, and leaves the reading.

use crate::{
    count::reads::{in_order::NewBin, scope::Scope},
    error::Result,
    reference::{SLACK_BASES, Window},
    simd::dispatch,
};

/// A bin may be as long as a chromosome, and is read in pieces of this many bases.
const PIECE_BASES: usize = 1 << 15;

/// The share of G and C among the bin's A, C, G and T.
pub(super) fn of(bin: &NewBin, scope: &Scope, window: &mut Window) -> Result<f32> {
    let Some((fasta, sequence)) = scope.sequence(bin.reference)? else { return Ok(0.0) };
    let end = sequence.length.min(bin.start + i64::from(scope.options.bin_length));
    let (mut gc, mut known) = (0, 0);
    for start in (bin.start..end).step_by(PIECE_BASES) {
        let codes = window.get(fasta, sequence, start..end.min(start + PIECE_BASES as i64))?;
        let (mut own_gc, mut own_known) = (0u16, 0u16);
        dispatch!(scope.isa, _ => for &code in &codes[..codes.len() - SLACK_BASES] {
            // C is 2 and G is 4.
            own_gc += u16::from(code & 6 != 0);
            own_known += u16::from(code != 0);
        });
        (gc, known) = (gc + u64::from(own_gc), known + u64::from(own_known));
    }
    Ok(if known == 0 { 0.0 } else { gc as f32 / known as f32 })
}
