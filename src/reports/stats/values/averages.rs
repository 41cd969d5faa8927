//! The divisions that several sections share.

use crate::reports::stats::count::ReadCounts;

/// samtools divides in single precision, and gives 0 for a ratio to nothing.
pub(super) fn ratio(part: u64, whole: u64) -> f32 {
    if whole == 0 { 0.0 } else { part as f32 / whole as f32 }
}

pub(super) fn average_length(counts: &ReadCounts) -> f32 {
    ratio(counts.totals.summary.bases.iter().sum(), counts.totals.summary.reads.iter().sum())
}
