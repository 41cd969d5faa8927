//! The ratios and averages that several sections need, computed as samtools computes them.

use crate::reports::stats::count::ReadCounts;

/// Returns `part / whole`, or 0 if `whole` is 0. It divides in single precision, as samtools does.
pub(super) fn ratio(part: u64, whole: u64) -> f32 {
    if whole == 0 { 0.0 } else { part as f32 / whole as f32 }
}

/// Returns the average length of the primary reads.
pub(super) fn average_length(counts: &ReadCounts) -> f32 {
    ratio(counts.totals.summary.bases.iter().sum(), counts.totals.summary.reads.iter().sum())
}
