//! Computes the rows of COV (coverage distribution) and GCD (depth by GC content). Both need
//! records that are sorted by position, and the functions for them return `None` otherwise.

use std::collections::BTreeMap;

use super::averages::average_length;
use crate::reports::stats::count::{ReadCounts, in_order::Bin};

/// Returns the number of positions in each range of depth that has any. The key is the range's
/// number, as [`range_of`](crate::reports::stats::DepthRanges::range_of) gives it.
pub(crate) fn by_range(counts: &ReadCounts) -> Option<BTreeMap<i64, u64>> {
    let mut by_range = BTreeMap::new();
    for (depth, positions) in counts.depths.as_ref()?.positions.iter() {
        *by_range.entry(counts.options.depth_ranges.range_of(depth as i64)).or_default() +=
            positions;
    }
    Some(by_range)
}

/// Returns the number of positions that count as covered according to `-g`. Like samtools, this
/// compares the threshold with the number of a position's range in COV, not with its depth. With
/// the default ranges, the number equals the depth up to 1,000.
pub(super) fn covered_positions(counts: &ReadCounts) -> Option<u64> {
    Some(
        by_range(counts)?
            .range(i64::from(counts.options.covered_above) + 1..)
            .map(|(_, it)| it)
            .sum(),
    )
}

/// A row of the GCD section (depth by GC content). The reference is divided into bins, and a row
/// describes the depths of all the bins that have the same GC content.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GcDepth {
    /// The GC content of the bins, in percent.
    pub gc_percent: f32,
    /// The percentage of all bins that have this GC content or less.
    pub cumulative_percent: f64,
    /// The 10th, 25th, 50th, 75th and 90th percentiles of the bins' depths.
    pub depths: [f32; 5],
}

/// Returns the rows of GCD. They reproduce three oddities of samtools:
///
/// - Its list of bins starts with an extra, empty bin.
/// - It does not convert the GC content of the file's last bin to a percentage.
/// - After sorting the bins by GC content, it leaves out the bin that sorts last.
pub(crate) fn by_gc(counts: &ReadCounts) -> Option<Vec<GcDepth>> {
    let (mut rows, options) = (Vec::new(), &counts.options);
    let Some((last, others)) = counts.depths.as_ref()?.bins.split_last() else { return Some(rows) };
    let as_percentage = |&Bin { reads, gc }: &Bin| {
        let shares = if options.reference.is_some() { 1 } else { reads };
        Bin { reads, gc: (100.0 * f64::from(gc) / shares as f64).round_ties_even() as f32 }
    };
    let mut bins = Vec::from_iter(others.iter().map(as_percentage).chain([Bin::default(), *last]));
    bins.sort_by(|a, b| a.gc.total_cmp(&b.gc).then(a.reads.cmp(&b.reads)));
    let (mut rest, mut passed) = (&bins[..bins.len() - 1], 1);
    while let Some(&Bin { gc, .. }) = rest.first() {
        let alike;
        (alike, rest) = rest.split_at(rest.partition_point(|bin| f64::from(bin.gc - gc) < 0.1));
        passed += alike.len();
        let depth = |percent| {
            percentile(alike, percent) * average_length(counts) / options.bin_length as f32
        };
        rows.push(GcDepth {
            gc_percent: gc,
            cumulative_percent: passed as f64 * 100.0 / bins.len() as f64,
            depths: [10, 25, 50, 75, 90].map(depth),
        });
    }
    Some(rows)
}

/// Returns the number of reads at the given percentile of the sorted `bins`, interpolating linearly
/// between the two nearest bins.
fn percentile(bins: &[Bin], percent: u8) -> f32 {
    let rank = f32::from(percent) * (bins.len() + 1) as f32 / 100.0;
    let [below, above] =
        [(rank as usize).max(1) - 1, rank as usize].map(|it| bins[it.min(bins.len() - 1)].reads);
    below as f32 + rank.fract() * above.wrapping_sub(below) as u32 as f32
}
