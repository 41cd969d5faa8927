//! The places at which some reads change the depth. A worker collects and sorts them for its job.

use std::ops::Range;

use super::radix;

/// From `position` on, the depth is greater by `step`.
#[derive(Clone, Copy)]
pub(crate) struct Change {
    pub(super) position: i64,
    pub(super) step: i64,
}

/// Changes in any order, each as twice its position, plus one if it is a rise.
#[derive(Default)]
pub(crate) struct Changes(Vec<i64>);

impl Changes {
    #[inline(always)]
    pub(crate) fn cover(&mut self, stretch: Range<i64>) {
        // An insertion parts two stretches that meet.
        if self.0.pop_if(|last| *last == 2 * stretch.start).is_none() {
            self.0.push(2 * stretch.start + 1);
        }
        self.0.push(2 * stretch.end);
    }

    /// One change for each position, in order.
    pub(crate) fn into_sorted(self) -> Vec<Change> {
        joined(
            radix::sorted(self.0)
                .into_iter()
                .map(|code| Change { position: code >> 1, step: 2 * (code & 1) - 1 }),
        )
    }
}

pub(super) fn joined(changes: impl Iterator<Item = Change>) -> Vec<Change> {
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
