//! What a worker can find out about the order of its own batch.

use std::ops::Range;

use super::coverage::for_each_stretch;
use crate::{
    depth::{Change, Changes},
    reports::stats::count::{batch::ReadBatch, scope::Scope},
};

#[derive(Default)]
pub(in crate::reports::stats::count) struct Survey {
    pub(super) runs: Vec<Run>,
    /// Whether a record after the runs is out of order, so that the survey stopped there.
    pub(super) ends_out_of_order: bool,
}

/// Records on one reference whose positions do not fall. Unaligned ones may lie among them.
pub(super) struct Run {
    pub(super) reference: i32,
    /// The first position and the last.
    pub(super) first: i64,
    pub(super) last: i64,
    /// Their places in the batch.
    pub(super) reads: Range<usize>,
    /// How they change the depth, unless that has to wait for the removal of overlaps.
    pub(super) changes: Vec<Change>,
}

impl Survey {
    pub(in crate::reports::stats::count) fn of(batch: &ReadBatch, scope: &Scope) -> Self {
        let mut survey = Self::default();
        for (place, read) in batch.reads.iter().enumerate().filter(|(_, read)| read.is_aligned()) {
            let (reference, position) = (read.core.reference, read.core.position);
            match survey.runs.last_mut().filter(|run| run.reference == reference) {
                Some(run) if position < run.last => {
                    survey.ends_out_of_order = true;
                    break;
                }
                Some(run) => (run.last, run.reads.end) = (position, place + 1),
                None => {
                    let (reads, changes) = (place..place + 1, Vec::new());
                    survey.runs.push(Run {
                        reference,
                        first: position,
                        last: position,
                        reads,
                        changes,
                    });
                }
            }
        }
        let options = &scope.options;
        if options.needs_depths() && !options.removes_overlaps && !survey.ends_out_of_order {
            for run in &mut survey.runs {
                let mut changes = Changes::default();
                for read in batch.reads[run.reads.clone()].iter().filter(|read| read.is_aligned()) {
                    if read.has_gaps || scope.targets.is_some() {
                        for_each_stretch(batch.record(read), scope, |stretch| {
                            changes.cover(stretch)
                        });
                    } else {
                        let start = read.core.position;
                        changes.cover(start..start + i64::from(read.mapped_bases));
                    }
                }
                run.changes = changes.into_sorted();
            }
        }
        survey
    }
}
