//! A table of counts by cycle, which several threads fill and which may be millions of cycles long.
//!
//! Each row of the table stands for one thing that is counted, such as a base or a quality. The
//! cycles are stored in three levels:
//!
//! - A *column* holds all the rows for 32 consecutive cycles.
//! - A *stripe* is 32 consecutive columns, or 1,024 cycles. Each thread has its own copy of the
//!   first stripe, and the threads share all later stripes.
//! - A *shelf* is a mutex that holds every 16th shared stripe, so that threads which are at
//!   different cycles seldom wait for each other.

use std::sync::{Arc, Mutex, MutexGuard};

use super::lanes::LANES;
use crate::parallel::lock;

/// The number of columns in a stripe. The first stripe covers all the cycles of short reads.
const STRIPE_COLUMNS: usize = 32;
/// The number of mutexes for the shared stripes. Stripe `n` is behind mutex `n % SHELVES`.
const SHELVES: usize = 16;
/// A column grows by this many rows at a time.
const ROW_STEP: usize = 4;

/// The counts in every row for [`LANES`] consecutive cycles.
#[derive(Clone, Default)]
pub(in crate::reports::stats::count) struct Column {
    /// The low 16 bits of each count, by row and then by cycle. Most cycles of long reads need no
    /// more.
    low: Vec<[u16; LANES]>,
    /// How many times each count in `low` has overflowed. It stays empty until the first overflow.
    high: Vec<[u64; LANES]>,
}

impl Column {
    /// Adds `counts`, which has a count for each of the column's cycles, to `row`.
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

    /// Makes sure that the column has at least `rows` rows.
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

/// The shared stripes. Each mutex holds the columns of its stripes, one stripe after another.
type Shelves = [Mutex<Vec<Column>>; SHELVES];

/// Counts by cycle and row.
///
/// Each thread fills a clone of one empty table. A clone has its own first stripe, because every
/// read is counted there. All the clones share the later stripes, so that the memory for long reads
/// is needed only once. To read the counts, first [add](Self::add) all the clones to one table.
#[derive(Clone, Default)]
pub(crate) struct CycleTable {
    /// The columns that this table owns: the first stripe while counting, and all the stripes after
    /// [`Self::add`].
    columns: Vec<Column>,
    shared: Arc<Shelves>,
}

impl CycleTable {
    /// Returns a writer that adds counts to the table. A thread must not hold two writers at once,
    /// because each may hold a lock and the threads could deadlock.
    #[inline(always)]
    pub(in crate::reports::stats::count) fn writer(&mut self) -> Writer<'_> {
        Writer { own: &mut self.columns, shared: &self.shared, held: None }
    }

    /// Adds the counts of `other`. This also moves the stripes that `other` shares with its clones
    /// into this table, so they are added only once however many of the clones are added.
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

    /// Returns a function that gives the count of a row at `cycle`. Cycles start at 0, and any
    /// count outside the table is 0.
    #[inline(always)]
    pub(crate) fn at(&self, cycle: usize) -> impl Fn(usize) -> u64 {
        let column = self.columns.get(cycle / LANES);
        let (low, high) = column.map_or((&[][..], &[][..]), |it| (&it.low[..], &it.high[..]));
        move |row| {
            high.get(row).map_or(0, |counts| counts[cycle % LANES]) << u16::BITS
                | low.get(row).map_or(0, |counts| u64::from(counts[cycle % LANES]))
        }
    }

    /// Returns the number of cycles that the table has room for. All later cycles have no counts.
    pub(crate) fn cycles(&self) -> usize {
        self.columns.len() * LANES
    }

    /// Returns each row's sum over all cycles, up to the last row whose sum is not 0.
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

/// Adds counts to a [`CycleTable`]. After it locks a shared stripe, it keeps the lock until it
/// needs another shared stripe or is dropped.
pub(in crate::reports::stats::count) struct Writer<'a> {
    own: &'a mut Vec<Column>,
    shared: &'a Shelves,
    /// The number of the shared stripe that was used last, and the lock on that stripe's shelf.
    held: Option<(usize, MutexGuard<'a, Vec<Column>>)>,
}

impl Writer<'_> {
    /// Returns the column with this `number`, and locks its stripe if the stripe is shared.
    #[inline(always)]
    pub(super) fn column(&mut self, number: usize) -> &mut Column {
        let stripe = number / STRIPE_COLUMNS;
        if stripe == 0 {
            return grown_to(self.own, number);
        }
        // Release the old lock before waiting for the new lock, so that threads cannot deadlock.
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

/// Returns the column at index `place`, after extending `columns` if it is too short.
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
