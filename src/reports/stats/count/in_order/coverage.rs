//! Counts the reference positions at each depth, for the COV section (coverage distribution).
//!
//! The depth is tracked only at the positions where it changes, so the cost does not depend on the
//! length of a read or an intron.

use std::ops::Range;

use crate::{
    depth::{Change, Pileup, Segment},
    distribution::Distribution,
    records::{Record, Stretch},
    reports::stats::count::scope::Scope,
};

#[derive(Default)]
pub(super) struct Coverage {
    /// The stretches whose depths are final, and which any thread can [count](count_depths).
    pub(super) segments: Vec<Segment>,
    pileup: Option<Pileup>,
}

impl Coverage {
    /// Adds further lists of `changes`, and cuts off the positions before `limit`, where no later record starts.
    pub(super) fn advance(&mut self, changes: [Vec<Change>; 2], limit: i64) {
        // A BAM record may be mapped and yet have any negative position.
        let pileup = self.pileup.get_or_insert_with(|| Pileup::starting_at(i32::MIN.into()));
        changes.into_iter().for_each(|changes| pileup.add(changes));
        self.segments.push(pileup.cut(limit));
    }

    /// Cuts off all the positions that are left on the present reference.
    pub(super) fn end_reference(&mut self) {
        self.segments.extend(self.pileup.take().map(|mut pileup| pileup.cut(i64::MAX)));
    }
}

/// Adds the number of positions at each depth above 0 to `positions`.
pub(in crate::reports::stats::count) fn count_depths(
    segments: &[Segment],
    positions: &mut Distribution,
) {
    for segment in segments {
        segment.for_each_run(|run, depth| {
            if depth > 0 {
                positions.count(depth, (run.end - run.start) as u64);
            }
        });
    }
}

/// Calls `visit` with each range of the reference to which `record` aligns bases (M, = or X in the
/// CIGAR). If there are targets, the ranges are clipped to them.
#[inline(always)]
pub(super) fn for_each_stretch(record: Record, scope: &Scope, mut visit: impl FnMut(Range<i64>)) {
    let Some(targets) = &scope.targets else {
        return record.for_each_stretch(|it| visit(it.positions));
    };
    let mut targets = targets.after(record.core.reference, record.core.position).peekable();
    record.for_each_stretch(|Stretch { positions: Range { start, end }, .. }| {
        while targets.next_if(|target| target.end <= start).is_some() {}
        for target in targets.clone().take_while(|target| target.start < end && start < end) {
            visit(start.max(target.start)..end.min(target.end));
        }
    });
}
