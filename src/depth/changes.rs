//! The positions at which reads change the depth. A worker collects and sorts them for its job.

use std::{mem, ops::Range};

use super::radix;

/// Changes are sorted by adding them up in an array if they lie no more than this far apart on
/// average, as those of short reads do at a depth of 2 or more.
const MOST_DENSE_SPACING: usize = 32;
const MOST_DENSE_POSITIONS: usize = 1 << 20;

/// From `position` on, the depth is greater by `step`, which may be negative or zero.
#[derive(Clone, Copy)]
pub(crate) struct Change {
    pub(super) position: i64,
    pub(super) step: i64,
}

/// An unsorted list of changes of depth, each of which is +1 or -1.
#[derive(Default)]
pub(crate) struct Changes {
    /// Twice the position of each change, plus one if the depth rises there.
    codes: Vec<i64>,
    /// The array for dense changes, and a bit for each of its entries that has been written to.
    /// Both hold only zeros between uses.
    steps: Vec<[i32; 64]>,
    marks: Vec<u64>,
}

impl Changes {
    pub(crate) fn len(&self) -> usize {
        self.codes.len()
    }

    /// Adds one to the depth over `stretch`.
    #[inline(always)]
    pub(crate) fn cover(&mut self, stretch: Range<i64>) {
        // The stretches on both sides of an insertion meet, so the fall and the rise there cancel.
        if self.codes.pop_if(|last| *last == 2 * stretch.start).is_none() {
            self.codes.push(2 * stretch.start + 1);
        }
        self.codes.push(2 * stretch.end);
    }

    /// Subtracts one from the depth over `stretch`.
    pub(crate) fn uncover(&mut self, stretch: Range<i64>) {
        self.codes.extend([2 * stretch.start, 2 * stretch.end + 1]);
    }

    /// Returns at most one change for each position, in order, and leaves this list empty.
    pub(crate) fn take_sorted(&mut self) -> Vec<Change> {
        let (mut least, mut most) = (i64::MAX, i64::MIN);
        self.codes.iter().for_each(|&code| (least, most) = (least.min(code), most.max(code)));
        let (first, span) = (least >> 1, (most >> 1).abs_diff(least >> 1) as usize + 1);
        let step = |code: i64| 2 * (code & 1) - 1;
        if span > MOST_DENSE_POSITIONS.min(MOST_DENSE_SPACING * self.codes.len()) {
            radix::sort(&mut self.codes, least..=most);
            return joined(
                self.codes.drain(..).map(|code| Change { position: code >> 1, step: step(code) }),
            );
        }
        let words = span.div_ceil(64);
        self.steps.resize(self.steps.len().max(words), [0; 64]);
        self.marks.resize(self.steps.len(), 0);
        let (steps, marks) = (&mut self.steps[..words], &mut self.marks[..words]);
        let mut changes = Vec::with_capacity(self.codes.len().min(span));
        for code in self.codes.drain(..) {
            let place = ((code >> 1) - first) as usize;
            steps[place / 64][place % 64] += step(code) as i32;
            marks[place / 64] |= 1 << (place % 64);
        }
        for ((start, steps), marks) in (first..).step_by(64).zip(steps).zip(marks) {
            let mut marks = mem::take(marks);
            changes.extend((0..marks.count_ones()).map(|_| {
                let place = marks.trailing_zeros() as usize % 64;
                marks &= marks - 1;
                Change { position: start + place as i64, step: mem::take(&mut steps[place]).into() }
            }));
        }
        changes
    }
}

/// Adds up those of the sorted `changes` that are at the same position.
pub(super) fn joined(changes: impl Iterator<Item = Change>) -> Vec<Change> {
    let mut changes = Vec::from_iter(changes);
    let Some(&first) = changes.first() else { return changes };
    // The CPU cannot predict whether two changes have the same position, so this loop avoids a branch.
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

/// Takes the change with the lower position from the front of two sorted lists.
#[inline(always)]
pub(super) fn take_first(first: &mut &[Change], second: &mut &[Change]) -> Option<Change> {
    let is_first =
        first.first().is_some_and(|a| second.first().is_none_or(|b| a.position <= b.position));
    if is_first { first.split_off_first() } else { second.split_off_first() }.copied()
}
