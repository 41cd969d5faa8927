//! A segment's depths as a list of runs, in which any stretch can be looked up.

use std::ops::Range;

use crate::{depth::Segment, distribution::Distribution};

/// Consecutive positions that have one depth. The next run's start is this one's end.
#[derive(Clone, Copy)]
pub(super) struct DepthRun {
    pub(super) start: i64,
    pub(super) depth: u64,
    /// The sum of the depths of the segment's positions before `start`.
    bases_before: u64,
}

/// The runs of a segment, and then an entry whose start ends the last run.
pub(super) struct Runs(Vec<DepthRun>);

/// The runs that touch `range`, and then the entry that ends the last of them.
#[derive(Clone)]
pub(super) struct RunsWithin<'a> {
    runs: &'a [DepthRun],
    range: Range<i64>,
}

impl Runs {
    /// Also counts the segment's positions by their depths in `depths`.
    pub(super) fn of(segment: &Segment, depths: &mut Distribution) -> Self {
        let (mut runs, mut bases) = (Vec::with_capacity(segment.change_count() + 3), 0);
        segment.for_each_run(
            #[inline(always)]
            |run, depth| {
                let length = (run.end - run.start) as u64;
                depths.count(depth, length);
                runs.push(DepthRun { start: run.start, depth, bases_before: bases });
                bases += depth * length;
            },
        );
        runs.push(DepthRun { start: segment.range.end, depth: 0, bases_before: bases });
        Self(runs)
    }

    /// Returns the runs that start before `limit`.
    pub(super) fn starting_before(&self, limit: i64) -> &[DepthRun] {
        let runs = &self.0[..self.0.len() - 1];
        &runs[..runs.partition_point(|run| run.start < limit)]
    }

    /// Adds one position of depth 0 at the end. mosdepth sees such a position after each reference,
    /// and counts it in a region that reaches beyond the reference.
    pub(super) fn add_position_beyond_end(&mut self) {
        self.0.extend(self.0.last().map(|&last| DepthRun { start: last.start + 1, ..last }));
    }

    #[inline(always)]
    pub(super) fn within(&self, range: Range<i64>) -> RunsWithin<'_> {
        let runs =
            &self.0[self.0.partition_point(|run| run.start <= range.start).saturating_sub(1)..];
        // Each run has at least one position, which keeps the search short for a small window.
        let runs = &runs[..runs.len().min(((range.end - range.start) as usize).saturating_add(2))];
        let count = runs.partition_point(|run| run.start < range.end);
        RunsWithin { runs: &runs[..runs.len().min(count + 1)], range }
    }
}

impl RunsWithin<'_> {
    /// Returns the length and the depth of each run's part within the range, from left to right.
    #[inline(always)]
    pub(super) fn parts(&self) -> impl Iterator<Item = (u64, u64)> {
        self.runs.windows(2).map(|pair| {
            (
                (pair[1].start.min(self.range.end) - pair[0].start.max(self.range.start)) as u64,
                pair[0].depth,
            )
        })
    }

    /// Returns the sum of the depths within the range, without visiting the runs in between.
    #[inline(always)]
    pub(super) fn bases(&self) -> u64 {
        let ([first, ..], [.., last, end]) = (self.runs, self.runs) else { return 0 };
        let before = |run: &DepthRun, position: i64| {
            run.bases_before + run.depth * (position - run.start).max(0) as u64
        };
        before(last, end.start.min(self.range.end)) - before(first, self.range.start)
    }
}
