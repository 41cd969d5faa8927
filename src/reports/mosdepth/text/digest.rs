//! All that can be worked out from one segment alone, which is nearly all the work of the text.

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
        scope::{Scope, Visit},
    },
};

pub(crate) struct Digest {
    pub(super) visit: Visit,
    pub(super) range: Range<i64>,
    pub(super) counts: DepthCounts,
    /// The steps on each of the [`scales`].
    pub(super) steps: [Option<Steps>; 2],
    pub(super) regions: RegionLines,
    /// The regions that began in earlier segments still need these.
    pub(super) runs: Runs,
}

/// Returns the two files of steps, each with its scale if that file is written.
pub(super) fn scales(scope: &Scope) -> [(FileKind, Option<Scale<'_>>); 2] {
    let files = &scope.options.files;
    [
        (FileKind::PerBase, (files.has_per_base && scope.writes_files).then_some(Scale::Depths)),
        (FileKind::Quantized, files.bins.as_ref().map(Scale::Bins)),
    ]
}

impl Digest {
    pub(crate) fn of(segment: &Segment, visit: Visit, scope: &Scope) -> Self {
        let (mut counts, range) = (DepthCounts::default(), segment.range.clone());
        let mut runs = Runs::of(segment, &mut counts.positions);
        let steps = scales(scope).map(|(_, scale)| scale?.steps(&runs, &visit));
        if range.end == visit.length {
            runs.add_position_beyond_end();
        }
        let regions = RegionLines::starting_in(&mut SegmentView {
            scope,
            visit: &visit,
            range: range.clone(),
            runs: &runs,
            depths: &mut counts.regions,
        });
        Self { visit, range, counts, steps, regions, runs }
    }

    /// Whether the segment is a whole reference, so that its lines depend on no other segment.
    pub(crate) fn is_whole_reference(&self) -> bool {
        self.range == (0..self.visit.length)
    }
}
