//! The lines and counts that depend on only one segment. They are nearly all the work of formatting,
//! and any thread can compute them.

use std::ops::Range;

use super::{
    regions::{RegionLines, SegmentView},
    runs::Runs,
    steps::{Scale, Steps},
    summary::DepthCounts,
};
use crate::{
    depth::Segment,
    reports::mosdepth::{
        options::FileKind,
        scope::{ReferenceEntry, Scope},
    },
};

pub(crate) struct SegmentText {
    pub(super) entry: ReferenceEntry,
    pub(super) range: Range<i64>,
    pub(super) counts: DepthCounts,
    /// The lines for the per-base file and for the quantized file, in the order of [`scales`].
    pub(super) steps: [Option<Steps>; 2],
    pub(super) regions: RegionLines,
    /// The segment's depths, which are kept for the regions that began in earlier segments.
    pub(super) runs: Runs,
}

/// Returns the per-base file and the quantized file, each with its [`Scale`] if that file is written.
pub(super) fn scales(scope: &Scope) -> [(FileKind, Option<Scale<'_>>); 2] {
    let files = &scope.options.files;
    [
        (FileKind::PerBase, (files.has_per_base && scope.writes_files).then_some(Scale::Depths)),
        (FileKind::Quantized, files.bins.as_ref().map(Scale::Bins)),
    ]
}

impl SegmentText {
    pub(crate) fn of(segment: &Segment, entry: ReferenceEntry, scope: &Scope) -> Self {
        let (mut counts, range) = (DepthCounts::default(), segment.range.clone());
        let mut runs = Runs::of(segment, &mut counts.positions);
        let steps = scales(scope).map(|(_, scale)| scale?.steps(&runs, &entry));
        if range.end == entry.length {
            runs.add_position_beyond_end();
        }
        let regions = RegionLines::starting_in(&mut SegmentView {
            scope,
            entry: &entry,
            range: range.clone(),
            runs: &runs,
            positions: &counts.positions,
            depths: &mut counts.regions,
        });
        Self { entry, range, counts, steps, regions, runs }
    }

    /// Whether the segment is a whole reference, so that its lines depend on no other segment.
    pub(crate) fn is_whole_reference(&self) -> bool {
        self.range == (0..self.entry.length)
    }
}
