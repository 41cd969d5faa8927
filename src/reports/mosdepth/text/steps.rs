//! The per-base and the quantized file. Both have one line for each step, which is a longest
//! stretch of positions with the same depth, or with depths in the same bin.

use std::ops::Range;

use super::{
    lines::{FileLines, push_text_cell},
    numbers::push_cell,
    runs::Runs,
};
use crate::reports::mosdepth::{options::Bins, scope::ReferenceEntry};

/// How a depth becomes the *level* of a step: the level is the depth itself, or the number of its bin.
#[derive(Clone, Copy)]
pub(super) enum Scale<'a> {
    Depths,
    Bins(&'a Bins),
}

/// The start and the level of a step whose end is not known yet.
pub(super) type OpenStep = (i64, u64);

/// The steps of one segment. The first may have begun in an earlier segment, and the last may go
/// on in a later one, so only the steps in between have been written as lines.
pub(super) struct Steps {
    first: OpenStep,
    /// If there is a second step: where it starts, the complete lines, and the last step.
    rest: Option<(i64, FileLines, OpenStep)>,
}

impl Scale<'_> {
    #[inline(always)]
    fn level(self, depth: u64) -> u64 {
        match self {
            Self::Depths => depth,
            Self::Bins(bins) => bins.bounds.partition_point(|&bound| bound <= depth) as u64,
        }
    }

    /// Writes the line of a step. Depths that are in no bin have no line.
    #[inline(always)]
    pub(super) fn write(
        self,
        lines: &mut FileLines,
        entry: &ReferenceEntry,
        range: Range<i64>,
        level: u64,
    ) {
        match self {
            Self::Depths => lines.push_bed(entry, range, |text| push_cell(text, level)),
            Self::Bins(bins) => {
                if let Some(label) = bins.labels.get((level as usize).wrapping_sub(1)) {
                    lines.push_bed(entry, range, |text| push_text_cell(text, label));
                }
            }
        }
    }

    /// Returns the steps in `runs`, or `None` if all of `runs` belongs to an earlier step.
    pub(super) fn steps(self, runs: &Runs, entry: &ReferenceEntry) -> Option<Steps> {
        // mosdepth puts the last position of a reference in the bin of the position before it.
        let limit = if let Self::Bins(_) = self { (entry.length - 1).max(1) } else { entry.length };
        let mut starts =
            runs.starting_before(limit).iter().map(|run| (run.start, self.level(run.depth)));
        let first = starts.next()?;
        let rest = starts.find(|next| next.1 != first.1).map(|second| {
            let (mut lines, mut open) = (FileLines::default(), second);
            if let Self::Depths = self {
                lines.text.reserve(starts.len() * (entry.name.len() + 24).min(64));
            }
            for next in starts {
                if next.1 != open.1 {
                    self.write(&mut lines, entry, open.0..next.0, open.1);
                    open = next;
                }
            }
            (second.0, lines, open)
        });
        Some(Steps { first, rest })
    }

    /// Writes the lines that `steps` completes. `open` is the last step of the segments so far.
    pub(super) fn join(
        self,
        open: &mut Option<OpenStep>,
        steps: Steps,
        entry: &ReferenceEntry,
        lines: &mut FileLines,
    ) {
        let open = open.get_or_insert(steps.first);
        if open.1 != steps.first.1 {
            self.write(lines, entry, open.0..steps.first.0, open.1);
            *open = steps.first;
        }
        if let Some((end, complete, last)) = steps.rest {
            self.write(lines, entry, open.0..end, open.1);
            lines.append(complete);
            *open = last;
        }
    }
}
