//! Splits a batch of records into runs that each belong to one group of `--by`, reordering the
//! records if necessary. The sink can then count each run with the positional popcount kernel,
//! which is faster than counting its records one at a time.

use std::{mem, ops::Range};

use crate::records::{Batch, BatchSlice, GroupCode, Placement};

/// The lowest mean number of records in a run for which a kernel call per run is worth its cost.
const LEAST_MEAN_RUN: usize = 32;

/// A group, and a range of adjacent records in a batch that all belong to it.
type GroupRun = (GroupCode, Range<usize>);

/// The buffers for splitting a batch, which are reused from one batch to the next.
#[derive(Default)]
pub(super) struct Partition {
    runs: Vec<GroupRun>,
    /// For each bucket of the counting sort, the index at which its next record goes.
    cursors: Vec<u32>,
    /// The flags and placements of the last batch that was sorted by group.
    sorted: Batch,
}

impl Partition {
    /// Returns the records, possibly reordered, and the runs that cover them. A group may have more
    /// than one run. A batch without a column of groups is a single run.
    ///
    /// If the groups are too many and too mixed to give long runs, returns the batch unchanged and
    /// `None`. The caller must then count the records one at a time.
    pub(super) fn split<'a>(
        &'a mut self,
        mut batch: BatchSlice<'a>,
    ) -> (BatchSlice<'a>, Option<&'a [GroupRun]>) {
        self.runs.clear();
        let first = batch.groups.first().copied().unwrap_or(GroupCode::NONE);
        // Find the bits in which any two group codes differ. All codes agree above the highest such
        // bit, so `mask`, which covers that bit and all lower ones, tells the groups apart.
        let differing = batch.groups.iter().fold(0, |bits, group| bits | (group.0 ^ first.0));
        match u32::MAX.checked_shr(differing.leading_zeros()) {
            // All the records are in one group.
            None => self.runs.push((first, 0..batch.flags.len())),
            // The codes span a small range, so sorting gives few runs.
            Some(mask) if mask as usize <= batch.flags.len() / LEAST_MEAN_RUN => {
                self.count_sort(batch, first.0 & !mask, mask);
                let Batch { flags, placements, .. } = &self.sorted;
                batch = BatchSlice { flags, placements, groups: &[] };
            }
            // The codes span a wide range, but the records may be in long runs already.
            Some(_) if self.find_runs(batch.groups).is_some() => {}
            Some(_) => return (batch, None),
        }
        (batch, Some(&self.runs))
    }

    /// Records the runs that `groups` has without any reordering. Gives up and returns `None` as
    /// soon as the runs prove too many.
    fn find_runs(&mut self, groups: &[GroupCode]) -> Option<()> {
        let mut start = 0;
        for run in groups.chunk_by(GroupCode::eq) {
            if self.runs.len() > groups.len() / LEAST_MEAN_RUN / 2 {
                return None;
            }
            self.runs.push((run[0], start..start + run.len()));
            start += run.len();
        }
        Some(())
    }

    /// Sorts `batch` by group into `self.sorted` with a counting sort, and records one run for each
    /// group. `mask` selects the bits of a group code that give its bucket, and `high_bits` holds
    /// the remaining bits, which are the same in every code.
    fn count_sort(&mut self, batch: BatchSlice, high_bits: u32, mask: u32) {
        self.cursors.clear();
        self.cursors.resize(mask as usize + 1, 0);
        for group in batch.groups {
            self.cursors[(group.0 & mask) as usize] += 1;
        }
        let mut start = 0;
        for (low_bits, cursor) in self.cursors.iter_mut().enumerate() {
            let end = start + mem::replace(cursor, start);
            if end > start {
                self.runs
                    .push((GroupCode(high_bits | low_bits as u32), start as usize..end as usize));
            }
            start = end;
        }
        self.sorted.flags.resize(batch.flags.len(), 0);
        self.sorted.placements.resize(batch.flags.len(), Placement::default());
        let (flags, placements) = (&mut self.sorted.flags[..], &mut self.sorted.placements[..]);
        for ((group, &flag), &placement) in
            batch.groups.iter().zip(batch.flags).zip(batch.placements)
        {
            let cursor = &mut self.cursors[(group.0 & mask) as usize];
            (flags[*cursor as usize], placements[*cursor as usize]) = (flag, placement);
            *cursor += 1;
        }
    }
}
