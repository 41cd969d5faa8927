//! Implements `-p`, with which a position that both reads of a pair cover is counted only once.
//!
//! The ranges that the earlier read covers are remembered under its name, and are subtracted from
//! those of its mate when the mate arrives.

use std::ops::Range;

use foldhash::HashMap;

use super::coverage::for_each_stretch;
use crate::{
    depth::{Change, Changes},
    records::flag,
    reports::stats::count::{
        batch::{OTHER, Read, ReadBatch},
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

    /// Returns the sorted depth changes that `reads`, a range of indices in `batch`, cause.
    /// Positions that a read's mate has already covered are left out.
    pub(super) fn changes_without(
        &mut self,
        batch: &ReadBatch,
        reads: Range<usize>,
        scope: &Scope,
    ) -> Vec<Change> {
        let (mut changes, mut stretches) = (Changes::default(), Vec::new());
        for read in batch.reads[reads].iter().filter(|read| read.is_aligned()) {
            self.sweep(read.core.position);
            let record = batch.record(read);
            for_each_stretch(record, scope, |stretch| stretches.push(stretch));
            if may_overlap(read) {
                self.remove_from(&mut stretches, record.name(), read.fragment());
            }
            stretches.drain(..).for_each(|stretch| changes.cover(stretch));
        }
        changes.take_sorted()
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

    /// Removes from `stretches` the positions that the read's mate has covered. If the mate has not
    /// been seen yet, remembers `stretches` for when it arrives.
    fn remove_from(&mut self, stretches: &mut Vec<Range<i64>>, name: &[u8], fragment: usize) {
        match self.by_name.get_mut(name) {
            None if stretches.is_empty() => {}
            None => {
                _ = self
                    .by_name
                    .insert(name.into(), Waiting { fragment, stretches: stretches.clone() })
            }
            Some(waiting) if waiting.fragment == fragment => {
                waiting.stretches.extend_from_slice(stretches)
            }
            Some(mate) => {
                for mut rest in std::mem::take(stretches) {
                    for covered in &mate.stretches {
                        if rest.start >= covered.end {
                            continue;
                        } else if rest.end <= covered.start {
                            break;
                        }
                        let shared = rest.start.max(covered.start)..rest.end.min(covered.end);
                        stretches.push(rest.start..shared.start);
                        self.bases += (shared.end - shared.start) as u64;
                        rest.start = shared.end;
                    }
                    stretches.push(rest);
                }
                self.by_name.remove(name);
            }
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
