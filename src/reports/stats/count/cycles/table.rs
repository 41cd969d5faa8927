//! A table of counts by cycle and row, which several threads fill and which may be megabases long.

use std::sync::{Arc, Mutex, MutexGuard};

use super::lanes::LANES;
use crate::parallel::lock;

/// The columns in a stripe. The first stripe has all the cycles of short reads.
const STRIPE_COLUMNS: usize = 32;
/// The later stripes are dealt out among this many locks.
const SHELVES: usize = 16;
/// A column grows by this many rows at a time.
const ROW_STEP: usize = 4;

/// The counts of [`LANES`] cycles.
#[derive(Clone, Default)]
pub(in crate::reports::stats::count) struct Column {
    /// The low 16 bits of each count, which are all that most cycles of long reads need.
    low: Vec<[u16; LANES]>,
    /// What has carried out of them.
    high: Vec<[u64; LANES]>,
}

impl Column {
    #[inline(always)]
    pub(super) fn add_row(&mut self, row: usize, counts: &[u16; LANES]) {
        let low = self.low_row(row);
        let (mut sums, mut has_carry) = ([0; LANES], 0);
        for lane in 0..LANES {
            sums[lane] = low[lane].wrapping_add(counts[lane]);
            has_carry |= low[lane].saturating_add(counts[lane]) ^ sums[lane];
        }
        *low = sums;
        if has_carry != 0 {
            (0..LANES)
                .filter(|&lane| sums[lane] < counts[lane])
                .for_each(|lane| self.carry(row, lane, 1));
        }
    }

    #[inline(always)]
    fn low_row(&mut self, row: usize) -> &mut [u16; LANES] {
        self.make_room(row + 1);
        &mut self.low[row]
    }

    #[inline(always)]
    pub(super) fn count(&mut self, row: usize, lane: usize) {
        let low = &mut self.low_row(row)[lane];
        *low = low.wrapping_add(1);
        if *low == 0 {
            self.carry(row, lane, 1);
        }
    }

    pub(super) fn rows(&self) -> usize {
        self.low.len()
    }

    #[inline(always)]
    pub(super) fn make_room(&mut self, rows: usize) {
        if rows > self.low.len() {
            self.grow(rows);
        }
    }

    #[cold]
    fn grow(&mut self, rows: usize) {
        let rows = rows.next_multiple_of(ROW_STEP);
        self.low.reserve_exact(rows - self.low.len());
        self.low.resize(rows, [0; LANES]);
    }

    #[cold]
    fn carry(&mut self, row: usize, lane: usize, carries: u64) {
        self.high.resize(self.low.len(), [0; LANES]);
        self.high[row][lane] += carries;
    }

    fn add(&mut self, other: Self) {
        if self.low.is_empty() {
            *self = other;
            return;
        }
        other.low.iter().enumerate().for_each(|(row, counts)| self.add_row(row, counts));
        for (row, carries) in other.high.iter().enumerate() {
            (0..LANES).for_each(|lane| self.carry(row, lane, carries[lane]));
        }
    }
}

type Shelves = [Mutex<Vec<Column>>; SHELVES];

/// Each thread fills a clone of one empty table. A clone has the first stripe to itself, since
/// every read is counted there, and shares the others, so that their memory is taken only once.
/// A table can be read once its clones have been [added](Self::add) to it.
#[derive(Clone, Default)]
pub(crate) struct CycleTable {
    columns: Vec<Column>,
    shared: Arc<Shelves>,
}

impl CycleTable {
    /// A thread must hold one writer at a time, since each may hold a lock.
    #[inline(always)]
    pub(in crate::reports::stats::count) fn writer(&mut self) -> Writer<'_> {
        Writer { own: &mut self.columns, shared: &self.shared, held: None }
    }

    pub(in crate::reports::stats::count) fn add(&mut self, other: Self) {
        for (number, column) in other.columns.into_iter().enumerate() {
            grown_to(&mut self.columns, number).add(column);
        }
        for (shelf, columns) in other.shared.iter().enumerate() {
            for (place, column) in std::mem::take(&mut *lock(columns)).into_iter().enumerate() {
                let stripe = place / STRIPE_COLUMNS * SHELVES + shelf;
                grown_to(&mut self.columns, stripe * STRIPE_COLUMNS + place % STRIPE_COLUMNS)
                    .add(column);
            }
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, cycle: usize, row: usize) -> u64 {
        self.at(cycle)(row)
    }

    /// Gives the count of each row at `cycle`.
    #[inline(always)]
    pub(crate) fn at(&self, cycle: usize) -> impl Fn(usize) -> u64 {
        let column = self.columns.get(cycle / LANES);
        let (low, high) = column.map_or((&[][..], &[][..]), |it| (&it.low[..], &it.high[..]));
        move |row| {
            high.get(row).map_or(0, |counts| counts[cycle % LANES]) << u16::BITS
                | low.get(row).map_or(0, |counts| u64::from(counts[cycle % LANES]))
        }
    }

    /// No later cycle has a count.
    pub(crate) fn cycles(&self) -> usize {
        self.columns.len() * LANES
    }

    /// The sum of each row, up to the last that has a count.
    pub(crate) fn row_sums(&self) -> Vec<u64> {
        let mut sums = Vec::new();
        for Column { low, high } in &self.columns {
            sums.resize(sums.len().max(low.len()), 0);
            for (sum, counts) in sums.iter_mut().zip(low) {
                *sum += counts.iter().map(|&count| u64::from(count)).sum::<u64>();
            }
            sums.iter_mut()
                .zip(high)
                .for_each(|(sum, it)| *sum += it.iter().sum::<u64>() << u16::BITS);
        }
        while sums.pop_if(|sum| *sum == 0).is_some() {}
        sums
    }
}

/// Keeps the lock on a stripe for as long as the counts fall in that.
pub(in crate::reports::stats::count) struct Writer<'a> {
    own: &'a mut Vec<Column>,
    shared: &'a Shelves,
    /// A stripe's number, and its shelf.
    held: Option<(usize, MutexGuard<'a, Vec<Column>>)>,
}

impl Writer<'_> {
    #[inline(always)]
    pub(super) fn column(&mut self, number: usize) -> &mut Column {
        let stripe = number / STRIPE_COLUMNS;
        if stripe == 0 {
            return grown_to(self.own, number);
        }
        // One lock is given up before the next is waited for.
        self.held.take_if(|(held, _)| *held != stripe);
        let (_, shelf) =
            self.held.get_or_insert_with(|| (stripe, lock(&self.shared[stripe % SHELVES])));
        grown_to(shelf, stripe / SHELVES * STRIPE_COLUMNS + number % STRIPE_COLUMNS)
    }

    #[inline(always)]
    pub(in crate::reports::stats::count) fn count(&mut self, cycle: usize, row: usize) {
        self.column(cycle / LANES).count(row, cycle % LANES);
    }
}

#[inline(always)]
fn grown_to(columns: &mut Vec<Column>, place: usize) -> &mut Column {
    if place >= columns.len() {
        std::hint::cold_path();
        columns.resize_with(place + 1, Column::default);
    }
    &mut columns[place]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clones_add_up_in_every_stripe_and_beyond_32_bits() {
        let (model, cycles) = (CycleTable::default(), [0, 31, 1023, 1024, 16_384, 17_500, 999_999]);
        let (mut clones, mut sum) = ([model.clone(), model.clone()], model);
        for clone in &mut clones {
            let mut writer = clone.writer();
            for cycle in cycles {
                (0..70_000).for_each(|_| writer.count(cycle, 9));
                (0..70_000)
                    .for_each(|_| writer.column(cycle / LANES).add_row(2, &[u16::MAX; LANES]));
            }
        }
        clones.into_iter().for_each(|clone| sum.add(clone));
        for cycle in cycles {
            assert_eq!(
                [sum.get(cycle, 9), sum.get(cycle ^ 1, 9), sum.get(cycle, 8)],
                [140_000, 0, 0]
            );
        }
        assert_eq!(sum.get(999_999, 2), 140_000 * u64::from(u16::MAX));
        assert_eq!(
            sum.row_sums()[2..],
            [7 * 32 * sum.get(999_999, 2), 0, 0, 0, 0, 0, 0, 7 * 140_000]
        );
    }
}
