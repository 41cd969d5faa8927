//! COV: the number of positions at each depth.
//!
//! The depth is followed from one change to the next, so an intron of any length costs nothing.

use std::{mem, ops::Range};

use super::radix;
use crate::{
    records::{Record, cigar::Kinds},
    reports::stats::count::{distribution::Distribution, scope::Scope},
};

/// From `position` on, the depth is greater by `step`.
#[derive(Clone, Copy)]
pub(super) struct Change {
    position: i64,
    step: i64,
}

/// Calls `visit` on each stretch of reference, within any targets, that `record` has bases on.
#[inline(always)]
pub(super) fn for_each_stretch(record: Record, scope: &Scope, mut visit: impl FnMut(Range<i64>)) {
    let mut position = record.core.position;
    let mut targets = scope.targets.as_ref().map(|all| all.from(record.core.reference, position));
    for operation in record.cigar() {
        let end = position + i64::from(operation.length_if(Kinds::ON_REFERENCE));
        match &mut targets {
            _ if !operation.is(Kinds::ALIGNED) => {}
            None => visit(position..end),
            Some(targets) => {
                *targets = &targets[targets.iter().take_while(|it| it.end <= position).count()..];
                for target in
                    targets.iter().take_while(|target| target.start < end && position < end)
                {
                    visit(position.max(target.start)..end.min(target.end));
                }
            }
        }
        position = end;
    }
}

/// Changes in any order, each as twice its position, plus one if it is a rise.
#[derive(Default)]
pub(super) struct Changes(Vec<i64>);

impl Changes {
    #[inline(always)]
    pub(super) fn cover(&mut self, stretch: Range<i64>) {
        // An insertion parts two stretches that meet.
        if self.0.pop_if(|last| *last == 2 * stretch.start).is_none() {
            self.0.push(2 * stretch.start + 1);
        }
        self.0.push(2 * stretch.end);
    }

    /// One change for each position, in order.
    pub(super) fn into_sorted(self) -> Vec<Change> {
        joined(
            radix::sorted(self.0)
                .into_iter()
                .map(|code| Change { position: code >> 1, step: 2 * (code & 1) - 1 }),
        )
    }
}

fn joined(changes: impl Iterator<Item = Change>) -> Vec<Change> {
    let mut changes = Vec::from_iter(changes);
    let Some(&first) = changes.first() else { return changes };
    // Whether two changes have one position cannot be predicted, so there is no branch on it.
    let (mut place, mut last) = (0, Change { step: 0, ..first });
    for next in 0..changes.len() {
        let Change { position, step } = changes[next];
        let is_same = position == last.position;
        place += usize::from(!is_same);
        last = Change { position, step: step + (last.step & -i64::from(is_same)) };
        changes[place] = last;
    }
    changes.truncate(place + 1);
    changes
}

#[derive(Default)]
pub(super) struct Coverage {
    pub(super) positions: Distribution,
    /// The last change that has been passed, and the depth after it.
    position: i64,
    depth: i64,
    /// The changes that a later record may yet come before, in order.
    ahead: Vec<Change>,
}

impl Coverage {
    /// Takes further `changes`, and passes all up to `limit`, before which no later record starts.
    pub(super) fn advance(&mut self, changes: &[Change], limit: i64) {
        let earlier = mem::take(&mut self.ahead);
        let split = |changes| {
            <[Change]>::split_at(
                changes,
                <[Change]>::partition_point(changes, |it| it.position <= limit),
            )
        };
        let ((earlier_passed, earlier_ahead), (passed, ahead)) = (split(&earlier), split(changes));
        for change in merged(earlier_passed, passed) {
            if self.depth > 0 {
                self.positions.count(self.depth as u64, (change.position - self.position) as u64);
            }
            (self.position, self.depth) = (change.position, self.depth + change.step);
        }
        self.ahead = joined(merged(earlier_ahead, ahead));
    }

    pub(super) fn end_reference(&mut self) {
        self.advance(&[], i64::MAX);
    }
}

fn merged<'a>(mut first: &'a [Change], mut second: &'a [Change]) -> impl Iterator<Item = Change> {
    std::iter::from_fn(move || {
        let is_first =
            first.first().is_some_and(|a| second.first().is_none_or(|b| a.position <= b.position));
        if is_first { first.split_off_first() } else { second.split_off_first() }.copied()
    })
}
