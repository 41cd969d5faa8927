//! COV and GCD, which only sorted records have.

use std::{collections::BTreeMap, io};

use super::{averages::average_length, line::Lines};
use crate::reports::stats::{
    DepthRanges,
    count::{ReadCounts, in_order::Bin},
};

/// The positions in each range of depth that has any, by the range's number.
fn by_range(counts: &ReadCounts) -> Option<BTreeMap<i64, u64>> {
    let mut by_range = BTreeMap::new();
    for (depth, positions) in counts.depths.as_ref()?.positions.iter() {
        *by_range.entry(counts.options.depth_ranges.range_of(depth as i64)).or_default() +=
            positions;
    }
    Some(by_range)
}

/// samtools holds its threshold against a range's number, which by default is the depth.
pub(super) fn covered_positions(counts: &ReadCounts) -> Option<u64> {
    Some(
        by_range(counts)?
            .range(i64::from(counts.options.covered_above) + 1..)
            .map(|(_, it)| it)
            .sum(),
    )
}

pub(super) fn coverage(lines: &mut Lines, counts: &ReadCounts) -> io::Result<()> {
    let Some(by_range) = by_range(counts) else { return Ok(()) };
    let DepthRanges { least, step, steps } = counts.options.depth_ranges;
    lines.title("Coverage distribution", "")?;
    by_range.into_iter().try_for_each(|(range, positions)| {
        let last = least + range.min(steps) * step - 1;
        let name = match range {
            0 => format!("[<{least}]"),
            _ if range > steps => format!("[{last}<]"),
            _ => format!("[{}-{last}]", last - step + 1),
        };
        lines.begin().text(name).text(last).counts([positions]).end()
    })
}

/// samtools' figures come from a list that starts with an empty bin, has the last bin's GC as it
/// was summed and not as a percentage, and loses whichever bin sorts last. These are the same.
pub(super) fn gc_depth(lines: &mut Lines, counts: &ReadCounts) -> io::Result<()> {
    let (Some(depths), options) = (&counts.depths, &counts.options) else { return Ok(()) };
    lines.title(
        "GC-depth",
        "GC%, unique sequence percentiles, 10th, 25th, 50th, 75th and 90th depth percentile",
    )?;
    let Some((last, others)) = depths.bins.split_last() else { return Ok(()) };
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
        lines
            .begin()
            .text(format_args!("{gc:.1}\t{:.3}", passed as f64 * 100.0 / bins.len() as f64));
        for percent in [10, 25, 50, 75, 90] {
            let depth =
                percentile(alike, percent) * average_length(counts) / options.bin_length as f32;
            lines.text(format_args!("{depth:.3}"));
        }
        lines.end()?;
    }
    Ok(())
}

/// The reads at `percent` of the way through `bins`, between two bins in proportion.
fn percentile(bins: &[Bin], percent: u8) -> f32 {
    let rank = f32::from(percent) * (bins.len() + 1) as f32 / 100.0;
    let [below, above] =
        [(rank as usize).max(1) - 1, rank as usize].map(|it| bins[it.min(bins.len() - 1)].reads);
    below as f32 + rank.fract() * above.wrapping_sub(below) as u32 as f32
}
