//! Writes COV (coverage distribution) and GCD (depth by GC content). Both sections are left out
//! unless the records were sorted by position.

use std::io;

use super::line::SectionWriter;
use crate::reports::stats::{
    DepthRanges,
    count::ReadCounts,
    values::depths::{self, GcDepth},
};

pub(super) fn coverage(lines: &mut SectionWriter, counts: &ReadCounts) -> io::Result<()> {
    let Some(by_range) = depths::by_range(counts) else { return Ok(()) };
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

pub(super) fn gc_depth(lines: &mut SectionWriter, counts: &ReadCounts) -> io::Result<()> {
    let Some(rows) = depths::by_gc(counts) else { return Ok(()) };
    lines.title(
        "GC-depth",
        "GC%, unique sequence percentiles, 10th, 25th, 50th, 75th and 90th depth percentile",
    )?;
    rows.into_iter().try_for_each(|GcDepth { gc_percent, cumulative_percent, depths }| {
        lines.begin().text(format_args!("{gc_percent:.1}\t{cumulative_percent:.3}"));
        depths.into_iter().for_each(|depth| _ = lines.text(format_args!("{depth:.3}")));
        lines.end()
    })
}
