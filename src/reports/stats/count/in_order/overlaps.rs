//! `-p`: a position that both reads of a pair cover counts once.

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

/// Once this many reads wait for their mates, those that have been passed are dropped, at most once
/// in as many records. It shows where a name has a third record, so it is as in samtools.
const SWEEP_READS: usize = 10_000;

/// What the records of one end of a pair have covered.
struct Waiting {
    fragment: usize,
    stretches: Vec<Range<i64>>,
}

#[derive(Default)]
pub(super) struct Overlaps {
    /// The bases that were not counted a second time.
    pub(super) bases: u64,
    by_name: HashMap<Box<[u8]>, Waiting>,
    records_since_sweep: usize,
}

impl Overlaps {
    pub(super) fn end_reference(&mut self) {
        self.by_name.clear();
        // The reference's first record is the sweep's own.
        self.records_since_sweep = usize::MAX;
    }

    /// How some records of `batch` change the depth, where their mates have not.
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
        changes.into_sorted()
    }

    fn sweep(&mut self, position: i64) {
        self.records_since_sweep = self.records_since_sweep.wrapping_add(1);
        if self.by_name.len().min(self.records_since_sweep) > SWEEP_READS {
            self.by_name
                .retain(|_, waiting| waiting.stretches.last().is_some_and(|it| it.end >= position));
            self.records_since_sweep = 0;
        }
    }

    /// Takes what the mate has covered out of `stretches` or, if it is yet to come, keeps them for it.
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

fn may_overlap(read: &Read) -> bool {
    read.core.flag & (flag::PAIRED | flag::MUNMAP) == flag::PAIRED
        && read.fragment() != OTHER
        && read.core.template_length.unsigned_abs() < 2 * u64::from(read.core.bases)
}
