//! Reorders a batch so that each group's records are adjacent and can be counted as one slice.

use std::{mem, ops::Range};

use crate::records::{Batch, GroupCode, Placement};

/// In records; a shorter run does not pay for a call to the kernel.
const LEAST_MEAN_RUN: usize = 32;

#[derive(Default)]
pub(super) struct Partition {
    runs: Vec<(GroupCode, Range<usize>)>,
    cursors: Vec<u32>,
    spare: Batch,
}

impl Partition {
    /// Returns where each group lies, unless they are too many and too mixed to be worth it. The
    /// batch's own `groups` column is left out of date.
    pub(super) fn split(&mut self, batch: &mut Batch) -> Option<&[(GroupCode, Range<usize>)]> {
        self.runs.clear();
        let first = batch.groups.first().copied().unwrap_or(GroupCode::NONE);
        // The codes agree in all higher bits, so these low ones tell the groups apart.
        let differing = batch.groups.iter().fold(0, |bits, group| bits | (group.0 ^ first.0));
        match u32::MAX.checked_shr(differing.leading_zeros()) {
            None => self.runs.push((first, 0..batch.len())),
            Some(mask) if mask as usize <= batch.len() / LEAST_MEAN_RUN => {
                self.count_sort(batch, first.0 & !mask, mask)
            }
            Some(_) => self.find_runs(&batch.groups)?,
        }
        Some(&self.runs)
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

    fn count_sort(&mut self, batch: &mut Batch, high_bits: u32, mask: u32) {
        self.cursors.clear();
        self.cursors.resize(mask as usize + 1, 0);
        for group in &batch.groups {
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
        self.spare.flags.resize(batch.len(), 0);
        self.spare.placements.resize(batch.len(), Placement::default());
        let (flags, placements) = (&mut self.spare.flags[..], &mut self.spare.placements[..]);
        for ((group, &flag), &placement) in
            batch.groups.iter().zip(&batch.flags).zip(&batch.placements)
        {
            let cursor = &mut self.cursors[(group.0 & mask) as usize];
            (flags[*cursor as usize], placements[*cursor as usize]) = (flag, placement);
            *cursor += 1;
        }
        mem::swap(&mut batch.flags, &mut self.spare.flags);
        mem::swap(&mut batch.placements, &mut self.spare.placements);
    }
}
