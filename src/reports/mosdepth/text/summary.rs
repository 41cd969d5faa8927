//! The summary and the two distributions, as typed values and as text.

use super::{
    lines::FileLines,
    numbers::{push_cell, push_decimal_cell},
};
use crate::{
    distribution::Distribution,
    reports::mosdepth::{
        options::{By, DepthOptions, FileKind},
        scope::ReferenceEntry,
    },
};

pub(crate) const HEADING: &str = "chrom\tlength\tbases\tmean\tmin\tmax\n";

/// mosdepth counts a greater depth than this as [`DEPTH_FOR_GREATER`] in its distributions.
const MOST_DEPTH: u64 = 400_000;
const DEPTH_FOR_GREATER: u64 = 399_990;
/// Above this depth, a depth that no position has gets no line.
const MOST_DEPTH_ALWAYS_SHOWN: u64 = 300;
/// A depth that a smaller share of the positions reaches gets no line.
const LEAST_SHARE: f64 = 8e-5;

/// How often each depth occurs on one reference, or on all.
#[derive(Default)]
pub(crate) struct DepthCounts {
    pub(super) positions: Distribution,
    /// The positions of a BED file's regions, or the windows by their rounded mean or median.
    pub(super) regions: Distribution,
}

/// The depth over one reference or over all: a line of mosdepth's summary, and its distribution.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DepthSummary {
    /// The reference's name as it stands in the file, or `total`.
    pub name: Vec<u8>,
    /// The number of positions. A position that lies in two regions of a BED file counts twice.
    pub length: u64,
    /// The sum of the depths of those positions.
    pub bases: u64,
    /// The lowest depth of any position.
    pub min: u64,
    /// The highest depth of any position.
    pub max: u64,
    /// Each depth that occurs, from the lowest up, with the number of positions that have it. For
    /// windows it is the number of windows instead, by their rounded mean or median, up to 511.
    pub distribution: Vec<(u64, u64)>,
}

impl DepthSummary {
    fn new(name: &[u8], positions: &Distribution, shown: &Distribution) -> Self {
        let depths = || positions.iter().map(|(depth, _)| depth);
        Self {
            name: name.into(),
            length: positions.total(),
            bases: positions.sum(),
            min: depths().min().unwrap_or(0),
            max: depths().max().unwrap_or(0),
            distribution: shown.sorted(),
        }
    }

    /// Returns the mean depth, which is 0 if there are no positions.
    pub fn mean(&self) -> f64 {
        self.bases as f64 / self.length.max(1) as f64
    }

    /// Returns the lines of mosdepth's distribution: depths from the highest down, each with the
    /// share of [`Self::distribution`] that has at least that depth.
    pub fn cumulative(&self) -> Vec<(u64, f64)> {
        let mut counts = self.distribution.clone();
        if counts.last().is_some_and(|&(depth, _)| depth > MOST_DEPTH) {
            let mut capped = Distribution::default();
            for (depth, count) in counts {
                capped.count(if depth > MOST_DEPTH { DEPTH_FOR_GREATER } else { depth }, count);
            }
            counts = capped.sorted();
        }
        let whole = counts.iter().map(|(_, count)| count).sum::<u64>() as f64;
        let (mut lines, mut share) = (Vec::new(), 0.0);
        while let Some((depth, count)) = counts.pop() {
            share += count as f64 / whole;
            let absent_below = counts.last().map_or(0, |&(lower, _)| lower + 1)
                ..depth.min(MOST_DEPTH_ALWAYS_SHOWN + 1);
            if share >= LEAST_SHARE {
                lines.extend(
                    [depth].into_iter().chain(absent_below.rev()).map(|depth| (depth, share)),
                );
            }
        }
        lines
    }
}

impl DepthCounts {
    pub(super) fn add(&mut self, other: &Self) {
        self.positions.add(&other.positions);
        self.regions.add(&other.regions);
    }

    /// Returns the summary of all positions and, if there are windows or regions, the summary of those.
    pub(crate) fn summaries(
        &self,
        name: &[u8],
        options: &DepthOptions,
    ) -> (DepthSummary, Option<DepthSummary>) {
        let in_regions = options.by.as_ref().map(|by| match by {
            By::Windows(_) => DepthSummary::new(name, &self.positions, &self.regions),
            By::Bed(_) => DepthSummary::new(name, &self.regions, &self.regions),
        });
        (DepthSummary::new(name, &self.positions, &self.positions), in_regions)
    }
}

/// Writes the summary and the distributions of one reference, or of the total.
pub(crate) fn write(
    counts: &DepthCounts,
    entry: &ReferenceEntry,
    options: &DepthOptions,
    lines: &mut [FileLines; FileKind::ALL.len()],
) {
    let ((whole, in_regions), precision) =
        (counts.summaries(&[], options), options.files.precision);
    for (summary, ending, kind) in [
        (Some(whole), "", FileKind::GlobalDistribution),
        (in_regions, "_region", FileKind::RegionDistribution),
    ] {
        let Some(summary) = summary else { continue };
        lines[FileKind::Summary as usize].push(entry, |text| {
            text.extend_from_slice(ending.as_bytes());
            [summary.length, summary.bases].into_iter().for_each(|it| push_cell(text, it));
            push_decimal_cell(text, summary.mean(), precision);
            [summary.min, summary.max].into_iter().for_each(|it| push_cell(text, it));
        });
        for (depth, share) in summary.cumulative() {
            lines[kind as usize].push(entry, |text| {
                push_cell(text, depth);
                push_decimal_cell(text, share, precision);
            });
        }
    }
}
