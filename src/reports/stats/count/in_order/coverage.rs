//! COV: the number of positions at each depth.

use std::ops::Range;

use crate::{
    depth::{Change, Pileup},
    records::{Record, cigar::Kinds},
    reports::stats::count::{distribution::Distribution, scope::Scope},
};

#[derive(Default)]
pub(super) struct Coverage {
    pub(super) positions: Distribution,
    pileup: Pileup,
}

impl Coverage {
    /// Takes further `changes`, and counts the positions before `limit`, which no later record covers.
    pub(super) fn advance(&mut self, changes: &[Change], limit: i64) {
        self.pileup.advance(changes, limit, |stretch, depth| {
            self.positions.count(depth, (stretch.end - stretch.start) as u64)
        });
    }

    pub(super) fn end_reference(&mut self) {
        self.advance(&[], i64::MAX);
    }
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
