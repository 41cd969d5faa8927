//! Implements `-p`, with which a position that both reads of a pair cover is counted only once.
//!
//! The ranges that the earlier read covers are remembered under its name, and are subtracted from
//! those of its mate when the mate arrives.

use std::{mem, ops::Range};

use foldhash::HashMap;

use super::{coverage::for_each_stretch, survey::SortedReads};
use crate::{
    depth::{Change, Changes},
    reports::stats::count::{
        batch::{Read, ReadBatch},
        scope::Scope,
    },
};

/// A *sweep* forgets the waiting reads that end before the current position. It happens when more
/// than this many reads are waiting for their mates, and more than this many records have passed
/// since the last sweep. The timing affects the counts when a read name has a third record, so it
/// must be the same as in samtools.
const SWEEP_READS: usize = 10_000;

/// A read whose mate has not been seen yet.
struct Waiting {
    /// Whether the read is the first or the last fragment.
    fragment: usize,
    /// The ranges of the reference that the read's records cover, including supplementary records.
    stretches: Vec<Range<i64>>,
}

#[derive(Default)]
pub(super) struct Overlaps {
    /// The number of bases that were left out because the mate had already covered their positions.
    pub(super) bases: u64,
    /// The reads on the current reference that are waiting for their mates, by read name.
    by_name: HashMap<Box<[u8]>, Waiting>,
    records_since_sweep: usize,
}

impl Overlaps {
    pub(super) fn end_reference(&mut self) {
        self.by_name.clear();
        // Clearing counts as a sweep at the next reference's first record, which wraps this to 0.
        self.records_since_sweep = usize::MAX;
    }

    /// Returns the sorted changes that take the overlaps of mates out of the depth of `run`. Few reads can
    /// overlap, and the others need not be looked at unless a sweep may be due.
    pub(super) fn corrections(
        &mut self,
        batch: &ReadBatch,
        run: &SortedReads,
        scope: &Scope,
    ) -> Vec<Change> {
        let (mut changes, mut stretches, mut start) =
            (Changes::default(), Vec::new(), run.reads.start);
        for &(index, aligned) in &run.candidates {
            self.pass(&batch.reads[mem::replace(&mut start, index + 1)..=index], aligned);
            let read = &batch.reads[index];
            let record = batch.record(read);
            for_each_stretch(record, scope, |stretch| stretches.push(stretch));
            self.subtract_overlap(&stretches, record.name(), read.fragment(), &mut changes);
            stretches.clear();
        }
        self.pass(&batch.reads[start..run.reads.end], run.after_candidates);
        changes.take_sorted()
    }

    /// Counts `reads` towards the next sweep. `aligned` is the number of those that count.
    fn pass(&mut self, reads: &[Read], aligned: usize) {
        let after = self.records_since_sweep.wrapping_add(aligned);
        if self.by_name.len().min(after) > SWEEP_READS {
            reads
                .iter()
                .filter(|read| read.is_aligned())
                .for_each(|read| self.sweep(read.core.position));
        } else {
            self.records_since_sweep = after;
        }
    }

    /// Counts one more record and, if a sweep is due, forgets the reads that end before `position`.
    fn sweep(&mut self, position: i64) {
        self.records_since_sweep = self.records_since_sweep.wrapping_add(1);
        if self.by_name.len().min(self.records_since_sweep) > SWEEP_READS {
            self.by_name
                .retain(|_, waiting| waiting.stretches.last().is_some_and(|it| it.end >= position));
            self.records_since_sweep = 0;
        }
    }

    /// Subtracts from `changes` the positions of `stretches` that the read's mate has covered. If the mate has
    /// not been seen yet, remembers `stretches` for when it arrives.
    fn subtract_overlap(
        &mut self,
        stretches: &[Range<i64>],
        name: &[u8],
        fragment: usize,
        changes: &mut Changes,
    ) {
        match self.by_name.get_mut(name) {
            None if stretches.is_empty() => {}
            None => {
                _ = self
                    .by_name
                    .insert(name.into(), Waiting { fragment, stretches: stretches.into() })
            }
            Some(waiting) if waiting.fragment == fragment => {
                waiting.stretches.extend_from_slice(stretches)
            }
            Some(mate) => {
                for mut rest in stretches.iter().cloned() {
                    for covered in &mate.stretches {
                        if rest.start >= covered.end {
                            continue;
                        } else if rest.end <= covered.start {
                            break;
                        }
                        let shared = rest.start.max(covered.start)..rest.end.min(covered.end);
                        self.bases += (shared.end - shared.start) as u64;
                        rest.start = shared.end;
                        changes.uncover(shared);
                    }
                }
                self.by_name.remove(name);
            }
        }
    }
}
