//! Follows the depth along one reference. The input is read in pieces called jobs, and each job's
//! [`Change`]s of depth are added here in the order of the file.
//!
//! Only one thread at a time can do this, so it looks only at the changes that lie beyond the start
//! of a job's last record. The other changes go into a [`Segment`], which any thread can then read.

use std::{iter, mem, ops::Range};

use super::changes::{Change, joined, take_first};

/// The part of a reference that later reads may still cover: where it starts, the depth just before
/// that position, and the changes that are known from there on.
#[derive(Default)]
pub(crate) struct Pileup {
    position: i64,
    depth: i64,
    /// The changes that were added last, and all the earlier ones. The latest are usually most of
    /// the changes, so keeping them apart spares copying them.
    latest: Vec<Change>,
    earlier: Vec<Change>,
}

/// A stretch of reference whose depths are final.
#[derive(Default)]
pub(crate) struct Segment {
    pub(crate) range: Range<i64>,
    /// The depth just before `range`.
    depth: i64,
    /// The changes in `range`, as two sorted lists of which the first is usually short.
    changes: [Vec<Change>; 2],
}

impl Pileup {
    /// Returns a pileup to which no change before `position` will be added.
    pub(crate) fn starting_at(position: i64) -> Self {
        Self { position, ..Self::default() }
    }

    /// Adds the sorted changes of some whole reads, none of which starts before the last cut.
    pub(crate) fn add(&mut self, changes: Vec<Change>) {
        let previous = mem::replace(&mut self.latest, changes);
        if !previous.is_empty() {
            self.earlier = merged(&self.earlier, &previous);
        }
    }

    /// Returns the depths before `limit` as a segment. No later read may start before `limit`.
    pub(crate) fn cut(&mut self, limit: i64) -> Segment {
        let mut changes = [mem::take(&mut self.earlier), mem::take(&mut self.latest)];
        [self.earlier, self.latest] = split_off(&mut changes, limit);
        let segment = Segment { range: self.position..limit, depth: self.depth, changes };
        // Every read ends, so the changes that are left bring the depth back to 0.
        (self.position, self.depth) = (limit, -sum(&self.earlier) - sum(&self.latest));
        segment
    }
}

impl Segment {
    /// Returns a segment that no read covers.
    pub(crate) fn uncovered(range: Range<i64>) -> Self {
        Self { range, ..Self::default() }
    }

    pub(crate) fn change_count(&self) -> usize {
        self.changes[0].len() + self.changes[1].len()
    }

    /// Ends this segment at `position`, and returns the rest.
    pub(crate) fn split_off(&mut self, position: i64) -> Self {
        let changes = split_off(&mut self.changes, position);
        let depth = self.depth + sum(&self.changes[0]) + sum(&self.changes[1]);
        Self { range: position..mem::replace(&mut self.range.end, position), depth, changes }
    }

    /// Subtracts the depths of `other`, which has the same range and is nowhere deeper.
    pub(crate) fn subtract(&mut self, other: &Self) {
        self.depth -= other.depth;
        for changes in other.changes.iter().filter(|changes| !changes.is_empty()) {
            let opposite =
                Vec::from_iter(changes.iter().map(|&it| Change { step: -it.step, ..it }));
            self.changes[0] = merged(&self.changes[0], &opposite);
        }
    }

    /// Calls `visit` on each run of positions, from left to right, with its depth. No run is empty,
    /// but two neighbours may have the same depth.
    #[inline(always)]
    pub(crate) fn for_each_run(&self, mut visit: impl FnMut(Range<i64>, u64)) {
        let (mut start, mut depth) = (self.range.start, self.depth);
        let mut pass = |Change { position, step }| {
            if position > start {
                visit(start..position, depth as u64);
            }
            (start, depth) = (position, depth + step);
        };
        let [mut first, mut second] = self.changes.each_ref().map(Vec::as_slice);
        while !first.is_empty()
            && let Some(change) = take_first(&mut first, &mut second)
        {
            pass(change);
        }
        second.iter().copied().for_each(&mut pass);
        pass(Change { position: self.range.end, step: 0 });
    }
}

/// Moves the changes from `position` on out of both lists.
fn split_off(lists: &mut [Vec<Change>; 2], position: i64) -> [Vec<Change>; 2] {
    lists.each_mut().map(|list| list.split_off(list.partition_point(|it| it.position < position)))
}

fn merged<'a>(mut first: &'a [Change], mut second: &'a [Change]) -> Vec<Change> {
    joined(iter::from_fn(|| take_first(&mut first, &mut second)))
}

fn sum(changes: &[Change]) -> i64 {
    changes.iter().map(|change| change.step).sum()
}
