//! Counts for records whose groups are many and mixed, added one record at a time.

use bytemuck::must_cast;

use super::Stats;
use crate::records::{GroupCode, flag::QCFAIL};

/// Each bit of a byte as a number.
static SPREAD_BITS: [[u16; 8]; 256] = {
    let (mut table, mut index) = ([[0; 8]; 256], 0);
    while index < 256 * 8 {
        table[index / 8][index % 8] = ((index / 8) >> (index % 8) & 1) as u16;
        index += 1;
    }
    table
};

/// A record that is not yet counted. A list of these is far smaller than a table of its groups.
#[derive(Clone, Copy)]
pub(super) struct Loose {
    pub(super) group: GroupCode,
    pub(super) flag: u16,
    pub(super) rows: u16,
}

/// A quarter of the size of full counts, so that many more groups stay in the cache.
#[derive(Default)]
pub(super) struct NarrowCounts {
    /// For each group's code, its place in `groups` plus one, or 0 if it has none.
    places: Vec<u32>,
    groups: Vec<GroupCode>,
    /// QC-passed, then QC-failed.
    columns: [Vec<[u16; 16]>; 2],
}

impl NarrowCounts {
    /// Returns the group's counts so far if they could overflow next time.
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
        // The first row is the total.
        (sum[0] == u16::MAX).then(|| self.take(place))
    }

    #[cold]
    fn admit(&mut self, group: GroupCode) -> usize {
        self.places.resize(self.places.len().max(group.0 as usize + 1), 0);
        self.groups.push(group);
        self.columns.iter_mut().for_each(|column| column.push([0; 16]));
        self.places[group.0 as usize] = self.groups.len() as u32;
        self.groups.len() - 1
    }

    #[cold]
    fn take(&mut self, place: usize) -> Stats {
        let take = |column: &mut Vec<[u16; 16]>| std::mem::take(&mut column[place]).map(u64::from);
        Stats { columns: self.columns.each_mut().map(take) }
    }

    pub(super) fn drain(mut self) -> impl Iterator<Item = (GroupCode, Stats)> {
        (0..self.groups.len()).map(move |place| (self.groups[place], self.take(place)))
    }
}
