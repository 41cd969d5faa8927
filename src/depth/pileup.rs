//! Follows the depth along one reference, from each job's changes in the order of the file.

use std::{mem, ops::Range};

use super::changes::{Change, joined};

#[derive(Default)]
pub(crate) struct Pileup {
    /// The last change that has been passed, and the depth after it.
    position: i64,
    depth: i64,
    /// The changes that a later record may yet come before, in order.
    ahead: Vec<Change>,
}

impl Pileup {
    /// Takes further `changes`, and passes all up to `limit`, before which no later record starts.
    /// `visit` gets each stretch that is passed and has a depth above 0, with that depth.
    pub(crate) fn advance(
        &mut self,
        changes: &[Change],
        limit: i64,
        mut visit: impl FnMut(Range<i64>, u64),
    ) {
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
                visit(self.position..change.position, self.depth as u64);
            }
            (self.position, self.depth) = (change.position, self.depth + change.step);
        }
        self.ahead = joined(merged(earlier_ahead, ahead));
    }
}

fn merged<'a>(mut first: &'a [Change], mut second: &'a [Change]) -> impl Iterator<Item = Change> {
    std::iter::from_fn(move || {
        let is_first =
            first.first().is_some_and(|a| second.first().is_none_or(|b| a.position <= b.position));
        if is_first { first.split_off_first() } else { second.split_off_first() }.copied()
    })
}
