//! A segment's depths as a list of runs, in which any stretch can be looked up.

use std::ops::Range;

use crate::{depth::Segment, distribution::Distribution};

/// The start and the depth of each run, and then an entry whose start ends the last run.
#[derive(Default)]
pub(super) struct Runs(Vec<(i64, u64)>);

impl Runs {
    /// Also counts the segment's positions by their depths in `depths`.
    pub(super) fn of(segment: &Segment, depths: &mut Distribution) -> Self {
        let mut runs = Vec::with_capacity(segment.change_count() + 3);
        segment.for_each_run(|run, depth| {
            depths.count(depth, (run.end - run.start) as u64);
            runs.push((run.start, depth));
        });
        runs.push((segment.range.end, 0));
        Self(runs)
    }

    /// Returns the start and the depth of each run that starts before `limit`.
    pub(super) fn starts_before(&self, limit: i64) -> &[(i64, u64)] {
        let runs = &self.0[..self.0.len() - 1];
        &runs[..runs.partition_point(|&(start, _)| start < limit)]
    }

    /// Adds one position of depth 0 at the end. mosdepth sees such a position after each reference,
    /// and counts it in a region that reaches beyond the reference.
    pub(super) fn add_position_beyond_end(&mut self) {
        self.0.extend(self.0.last().map(|&(end, _)| (end + 1, 0)));
    }

    /// Returns the length and the depth of each run's part within `range`, from left to right.
    #[inline(always)]
    pub(super) fn within(&self, range: Range<i64>) -> impl Iterator<Item = (u64, u64)> + Clone {
        let first = self.0.partition_point(|&(start, _)| start <= range.start).saturating_sub(1);
        let count = self.0[first..].partition_point(|&(start, _)| start < range.end);
        self.0[first..].windows(2).take(count).map(move |pair| {
            ((pair[1].0.min(range.end) - pair[0].0.max(range.start)) as u64, pair[0].1)
        })
    }
}
