//! Counts records one at a time. This is the fallback for batches whose groups are too many and too
//! mixed to be split into runs for the positional popcount kernel.

use bytemuck::must_cast;

use super::Stats;
use crate::records::{GroupCode, flag::QCFAIL};

/// For each byte, its eight bits as separate numbers, lowest first. Two lookups turn a row mask
/// into the 16 increments for a group's counters.
static SPREAD_BITS: [[u16; 8]; 256] = {
    let (mut table, mut index) = ([[0; 8]; 256], 0);
    while index < 256 * 8 {
        table[index / 8][index % 8] = ((index / 8) >> (index % 8) & 1) as u16;
        index += 1;
    }
    table
};

/// A record that has not been counted yet. When records are spread over many groups, a list of the
/// records is far smaller than a table of counts for their groups.
#[derive(Clone, Copy)]
pub(super) struct Loose {
    pub(super) group: GroupCode,
    pub(super) flag: u16,
    /// The row mask, which has one bit for each flagstat row that the record counts in.
    pub(super) rows: u16,
}

/// The rows of each group in 16-bit counters. These take a quarter of the space of [`Stats`], so
/// many more groups stay in the CPU cache.
#[derive(Default)]
pub(super) struct NarrowCounts {
    /// Indexed by group code: the group's index in `groups` plus one, or 0 if it has not been seen.
    places: Vec<u32>,
    groups: Vec<GroupCode>,
    /// The counters for QC-passed records, then for QC-failed records, in the order of `groups`.
    columns: [Vec<[u16; 16]>; 2],
}

impl NarrowCounts {
    /// Counts one record. If the group's next record could overflow a counter, resets the group's
    /// counters and returns their values, which the caller must add to its own 64-bit counts.
    #[inline(always)]
    pub(super) fn add(&mut self, Loose { group, flag, rows }: Loose) -> Option<Stats> {
        let place = match self.places.get(group.0 as usize) {
            Some(&place @ 1..) => place as usize - 1,
            _ => self.admit(group),
        };
        let column = &mut self.columns[usize::from(flag & QCFAIL != 0)][place];
        let spread: [u16; 16] =
            must_cast(rows.to_le_bytes().map(|byte| SPREAD_BITS[usize::from(byte)]));
        let sum: [u16; 16] = std::array::from_fn(|row| column[row] + spread[row]);
        *column = sum;
        // The first row is the total, so no other counter can be higher.
        (sum[0] == u16::MAX).then(|| self.take(place))
    }

    /// Adds counters for a new group, and returns its index in `groups`.
    #[cold]
    fn admit(&mut self, group: GroupCode) -> usize {
        self.places.resize(self.places.len().max(group.0 as usize + 1), 0);
        self.groups.push(group);
        self.columns.iter_mut().for_each(|column| column.push([0; 16]));
        self.places[group.0 as usize] = self.groups.len() as u32;
        self.groups.len() - 1
    }

    /// Returns the counts of the group at index `place`, and resets them to zero.
    #[cold]
    fn take(&mut self, place: usize) -> Stats {
        let take = |column: &mut Vec<[u16; 16]>| std::mem::take(&mut column[place]).map(u64::from);
        Stats { columns: self.columns.each_mut().map(take) }
    }

    /// Returns each group with the counts that [`Self::add`] has not already returned.
    pub(super) fn drain(mut self) -> impl Iterator<Item = (GroupCode, Stats)> {
        (0..self.groups.len()).map(move |place| (self.groups[place], self.take(place)))
    }
}
