//! Computes the rows of COV (coverage distribution) and GCD (depth by GC content). Both need
//! records that are sorted by position, and the functions for them return `None` otherwise.

use std::collections::BTreeMap;

use super::averages::average_length;
use crate::reports::stats::count::ReadCounts;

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

/// Some bins of GCD that have the same GC content and the same number of reads.
struct AlikeBins {
    gc: f32,
    reads: u64,
    count: u64,
}

/// Returns the rows of GCD. They reproduce three oddities of samtools:
///
/// - Its list of bins starts with an extra, empty bin.
/// - It does not convert the GC content of the file's last bin to a percentage.
/// - After sorting the bins by GC content, it leaves out the bin that sorts last.
pub(crate) fn by_gc(counts: &ReadCounts) -> Option<Vec<GcDepth>> {
    let (mut rows, options) = (Vec::new(), &counts.options);
    let Some((gc, reads)) = counts.depths.as_ref()?.last_bin else { return Some(rows) };
    let ended = counts.totals.gc_bins.0.iter();
    let mut bins = Vec::from_iter(
        ended
            .map(|(&(percent, reads), &count)| AlikeBins { gc: percent as f32, reads, count })
            .chain([(0.0, 0), (gc, reads)].map(|(gc, reads)| AlikeBins { gc, reads, count: 1 })),
    );
    bins.sort_by(|a, b| a.gc.total_cmp(&b.gc).then(a.reads.cmp(&b.reads)));
    let total = number_of(&bins);
    bins.last_mut()?.count -= 1;
    bins.retain(|alike| alike.count > 0);
    let (mut rest, mut passed) = (&bins[..], 1);
    while let Some(&AlikeBins { gc, .. }) = rest.first() {
        let row;
        (row, rest) = rest.split_at(rest.partition_point(|alike| f64::from(alike.gc - gc) < 0.1));
        passed += number_of(row);
        let depth =
            |percent| percentile(row, percent) * average_length(counts) / options.bin_length as f32;
        rows.push(GcDepth {
            gc_percent: gc,
            cumulative_percent: passed as f64 * 100.0 / total as f64,
            depths: [10, 25, 50, 75, 90].map(depth),
        });
    }
    Some(rows)
}

fn number_of(bins: &[AlikeBins]) -> u64 {
    bins.iter().map(|alike| alike.count).sum()
}

/// Returns the number of reads at the given percentile of the sorted `bins`, interpolating linearly
/// between the two nearest bins.
fn percentile(bins: &[AlikeBins], percent: u8) -> f32 {
    let reads_of_bin = |index: u64| {
        let mut passed = 0;
        let found = bins.iter().find(|alike| {
            passed += alike.count;
            passed > index
        });
        found.or(bins.last()).map_or(0, |alike| alike.reads)
    };
    let rank = f32::from(percent) * (number_of(bins) + 1) as f32 / 100.0;
    let [below, above] = [(rank as u64).max(1) - 1, rank as u64].map(reads_of_bin);
    below as f32 + rank.fract() * above.wrapping_sub(below) as u32 as f32
}
