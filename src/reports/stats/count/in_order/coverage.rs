//! Counts the reference positions at each depth, for the COV section (coverage distribution).
//!
//! The depth is tracked only at the positions where it changes, so the cost does not depend on the
//! length of a read or an intron.

use std::ops::Range;

use crate::{
    depth::{Change, Pileup},
    records::{Record, cigar::Kinds},
    reports::stats::count::{distribution::Distribution, scope::Scope},
};

#[derive(Default)]
pub(super) struct Coverage {
    /// The number of positions at each depth above 0.
    pub(super) positions: Distribution,
    pileup: Pileup,
}

impl Coverage {
    /// Adds the sorted depth `changes` of more records, and counts the positions before `limit`. No
    /// later record may start before `limit`, so that the depth of those positions is final.
    pub(super) fn advance(&mut self, changes: &[Change], limit: i64) {
        self.pileup.advance(changes, limit, |stretch, depth| {
            self.positions.count(depth, (stretch.end - stretch.start) as u64)
        });
    }

    /// Counts all the remaining positions of the current reference.
    pub(super) fn end_reference(&mut self) {
        self.advance(&[], i64::MAX);
    }
}

/// Calls `visit` with each range of the reference to which `record` aligns bases (M, = or X in the
/// CIGAR). If there are targets, the ranges are clipped to them.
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
