//! Finds the runs of sorted records in a batch, and how each run changes the depth.
//!
//! A worker does this for its own batch, without knowing what came before it in the file. The
//! merge, which runs on one thread, then has only to join the runs together.

use std::{mem, ops::Range};

use super::coverage::for_each_stretch;
use crate::{
    depth::{Change, Changes},
    records::flag,
    reports::stats::{
        Section,
        count::{
            batch::{OTHER, Read, ReadBatch},
            scope::Scope,
        },
    },
};

/// What can be learned about the order of a batch from that batch alone.
#[derive(Default)]
pub(in crate::reports::stats::count) struct Survey {
    pub(super) runs: Vec<SortedReads>,
    /// Whether the survey stopped after `runs` because the next aligned record was out of order.
    pub(super) ends_out_of_order: bool,
}

/// Consecutive aligned records on one reference whose positions never decrease. Unaligned records
/// may lie between them, and are ignored.
#[derive(Default)]
pub(super) struct SortedReads {
    pub(super) reference: i32,
    /// The position of the run's first record.
    pub(super) first: i64,
    /// The position of the run's last record.
    pub(super) last: i64,
    /// The indices of the run's records in the batch.
    pub(super) reads: Range<usize>,
    /// The sorted depth changes that the records cause. The survey leaves this empty if no depths
    /// are needed, or if the batch is out of order and `-p` is not given.
    pub(super) changes: Vec<Change>,
    /// For GCD, the position of each aligned record, and the fraction of its bases that are G or C.
    pub(super) positions: Vec<i64>,
    pub(super) gc_fractions: Vec<f32>,
    /// With `-p`, the index in the batch of each record that may overlap its mate. It comes with the number of
    /// aligned records since the last such record, including itself.
    pub(super) candidates: Vec<(usize, usize)>,
    /// With `-p`, the number of aligned records after the last candidate.
    pub(super) after_candidates: usize,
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
                None => survey.runs.push(SortedReads {
                    reference,
                    first: position,
                    last: position,
                    reads: place..place + 1,
                    ..SortedReads::default()
                }),
            }
        }
        let options = &scope.options;
        if options.sections.has(Section::GcDepth) {
            survey.runs.iter_mut().for_each(|run| run.list_gc(batch));
        }
        if scope.needs_depths() && (options.removes_overlaps || !survey.ends_out_of_order) {
            let mut changes = Changes::default();
            for run in &mut survey.runs {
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
                run.changes = changes.take_sorted();
                let indexes = run.reads.clone().filter(|&it| batch.reads[it].is_aligned());
                for index in indexes.take_while(|_| options.removes_overlaps) {
                    run.after_candidates += 1;
                    if may_overlap(&batch.reads[index]) {
                        run.candidates.push((index, mem::take(&mut run.after_candidates)));
                    }
                }
            }
        }
        survey
    }
}

impl SortedReads {
    fn list_gc(&mut self, batch: &ReadBatch) {
        self.positions.reserve(self.reads.len());
        self.gc_fractions.reserve(self.reads.len());
        for read in batch.reads[self.reads.clone()].iter().filter(|read| read.is_aligned()) {
            // samtools takes the GC content only of first and last fragments.
            let gc_bases = if read.is_first_or_last() { read.gc_bases } else { 0 };
            self.positions.push(read.core.position);
            self.gc_fractions.push(gc_bases as f32 / read.core.bases as f32);
        }
    }
}

/// Returns whether `read` is checked for an overlap with its mate. It must be the first or last
/// fragment of a pair, with a mapped mate and an insert size below twice its own length.
fn may_overlap(read: &Read) -> bool {
    read.core.flag & (flag::PAIRED | flag::MUNMAP) == flag::PAIRED
        && read.fragment() != OTHER
        && read.core.template_length.unsigned_abs() < 2 * u64::from(read.core.bases)
}
