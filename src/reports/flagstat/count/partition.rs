//! Reorders a batch so that each group's records are adjacent and can be counted as one slice.

use std::{mem, ops::Range};

use crate::records::{Batch, BatchSlice, GroupCode, Placement};

/// A run of fewer records than this does not pay for a call to the kernel.
const LEAST_MEAN_RUN: usize = 32;

/// A group, and where its records lie in a batch.
type Run = (GroupCode, Range<usize>);

#[derive(Default)]
pub(super) struct Partition {
    runs: Vec<Run>,
    cursors: Vec<u32>,
    sorted: Batch,
}

impl Partition {
    /// Returns the records and where each group lies among them, unless the groups are too many
    /// and too mixed to be worth it.
    pub(super) fn split<'a>(
        &'a mut self,
        mut batch: BatchSlice<'a>,
    ) -> (BatchSlice<'a>, Option<&'a [Run]>) {
        self.runs.clear();
        let first = batch.groups.first().copied().unwrap_or(GroupCode::NONE);
        // The codes agree in all higher bits, so these low ones tell the groups apart.
        let differing = batch.groups.iter().fold(0, |bits, group| bits | (group.0 ^ first.0));
        match u32::MAX.checked_shr(differing.leading_zeros()) {
            None => self.runs.push((first, 0..batch.flags.len())),
            Some(mask) if mask as usize <= batch.flags.len() / LEAST_MEAN_RUN => {
                self.count_sort(batch, first.0 & !mask, mask);
                let Batch { flags, placements, .. } = &self.sorted;
                batch = BatchSlice { flags, placements, groups: &[] };
            }
            Some(_) if self.find_runs(batch.groups).is_some() => {}
            Some(_) => return (batch, None),
        }
        (batch, Some(&self.runs))
    }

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
