//! Counts how often each value occurs at each cycle of many reads. The values are bases, qualities
//! or the letters of barcodes.
//!
//! The cycles are handled 32 at a time. Such a group is called a *column*, and each of its cycles
//! is a *lane*. For each column, the reads' values are gathered into a buffer with one row for each
//! read. They are then counted in one of three ways:
//!
//! - `compare` is the usual way, because most data has few distinct values. It counts one value in
//!   all 32 lanes at once, with one vector comparison for each read.
//! - `count_singly` is used when there are many distinct values, or a new value appears. It counts
//!   the values one by one in a scratch table, which it then adds to the [`CycleTable`].
//! - `count_directly` is used when there are too few reads to pay for adding up scratch counts. It
//!   counts the values one by one straight into the [`CycleTable`].
//!
//! The rows of the buffer stand for reads, whereas the rows of a [`CycleTable`] stand for values.

use bytemuck::{cast_slice, must_cast};

use super::{
    lanes::{self, LANES, Lanes},
    table::{Column, CycleTable},
};
use crate::simd::{Isa, Simd, dispatch};

/// The largest number of reads that are gathered at once. [`CycleCounter::compare`] takes the rows
/// in pairs, since two rows fill the widest vector, and it counts in bytes, which can reach 255.
const MOST_ROWS: usize = 2 * 255;
/// The spare rows at each end of the buffer, into which padding zeros may spill. Having two keeps
/// the other rows aligned for the widest vector.
const MARGIN_ROWS: usize = 2;
/// With more distinct values than this, comparing the rows with each value takes longer than
/// counting the values one by one.
const MOST_COMPARED_VALUES: usize = 24;
/// The limit on [`Alphabet::usual_rows`]. It leaves room for every quality that SAM text can
/// express.
const MOST_USUAL_ROWS: usize = 96;
/// Counting one read directly into a table's column takes as long as adding this many rows of
/// scratch counts to the column.
const ROWS_PER_DIRECT_READ: usize = 6;

/// Where one read's values are in a byte buffer. Both fields count values, not bytes, which makes a
/// difference for packed bases.
#[derive(Clone, Copy)]
pub(in crate::reports::stats::count) struct Span {
    pub(in crate::reports::stats::count) start: usize,
    pub(in crate::reports::stats::count) length: usize,
}

/// How the values of some reads are stored.
#[derive(Clone, Copy)]
pub(in crate::reports::stats::count) struct ValueOrder {
    /// Whether a byte holds two values, the first in its high bits.
    pub(in crate::reports::stats::count) is_packed: bool,
    /// Whether the values are stored from the last cycle to the first, as on the reverse strand.
    pub(in crate::reports::stats::count) is_reversed: bool,
}

/// The values that have been seen in one kind of data, such as qualities, and the rule that gives
/// each value its row in a [`CycleTable`].
#[derive(Clone)]
pub(in crate::reports::stats::count) struct Alphabet {
    /// The values seen so far. The list stops growing once it exceeds [`MOST_COMPARED_VALUES`].
    known: Vec<u8>,
    /// The number of table rows to allocate at once for a column that is counted directly. A column
    /// that grew in small steps would leave holes in the heap.
    usual_rows: usize,
    row_of: fn(u8) -> Option<usize>,
}

impl Alphabet {
    /// Returns an alphabet with no known values. `row_of` gives the table row for a value, or
    /// `None` for a value that is not to be counted.
    pub(in crate::reports::stats::count) fn new(row_of: fn(u8) -> Option<usize>) -> Self {
        Self { known: Vec::new(), usual_rows: 0, row_of }
    }
}

/// The scratch buffers with which one thread counts by cycle.
#[repr(C, align(64))]
pub(in crate::reports::stats::count) struct CycleCounter {
    /// One row for each read, with the read's values in the current column. Lanes beyond the end of
    /// the read are padded with zeros, and that padding may spill into the margins.
    rows: [Lanes; MARGIN_ROWS + MOST_ROWS + MARGIN_ROWS],
    /// The result of [`Self::compare`]: for each known value, its count in each lane.
    compared: [[u16; LANES]; MOST_COMPARED_VALUES],
    /// The scratch table of [`Self::count_singly`], indexed by value. It is all zeros between
    /// calls.
    singly: [[u16; LANES]; 256],
}

impl CycleCounter {
    pub(in crate::reports::stats::count) fn new() -> Box<Self> {
        Box::new(Self { rows: [[0; _]; _], compared: [[0; _]; _], singly: [[0; _]; _] })
    }

    /// Counts the values of `spans` by cycle, and adds the counts to `table`.
    ///
    /// No span may be empty. `bytes` must have at least 33 bytes before and after each span,
    /// because the vector loads reach beyond the span's ends.
    pub(in crate::reports::stats::count) fn count(
        &mut self,
        isa: Isa,
        bytes: &[u8],
        layout: ValueOrder,
        mut spans: Vec<Span>,
        alphabet: &mut Alphabet,
        table: &mut CycleTable,
    ) {
        dispatch!(isa, simd => {
            let mut column = 0;
            while !spans.is_empty() {
                let mut has_ended_one = false;
                for spans in spans.chunks(MOST_ROWS) {
                    let (filled, has_ended) = match (layout.is_packed, layout.is_reversed) {
                        (false, false) => self.gather::<false, false>(simd, bytes, spans, column),
                        (false, true) => self.gather::<false, true>(simd, bytes, spans, column),
                        (true, false) => self.gather::<true, false>(simd, bytes, spans, column),
                        (true, true) => self.gather::<true, true>(simd, bytes, spans, column),
                    };
                    let rows = Rows { count: spans.len(), filled, is_reversed: layout.is_reversed };
                    if ROWS_PER_DIRECT_READ * rows.count < alphabet.known.len() {
                        self.count_directly(&rows, alphabet, table.writer().column(column));
                    } else if self.compare(simd, &rows, &alphabet.known) {
                        let mut writer = table.writer();
                        let column = writer.column(column);
                        for (&value, counts) in alphabet.known.iter().zip(&self.compared) {
                            rows.add(counts, (alphabet.row_of)(value), column);
                        }
                    } else {
                        self.count_singly(&rows, alphabet, table, column);
                    }
                    has_ended_one |= has_ended;
                }
                column += 1;
                if has_ended_one {
                    spans.retain(|span| span.length > column * LANES);
                }
            }
        })
    }

    /// Copies each span's values for `column` into a row of the buffer. Returns the number of rows
    /// that have a real value in each lane, and whether any span ends in this column.
    ///
    /// The values keep their stored order, so for reversed reads the last lane is the earliest
    /// cycle.
    #[inline(always)]
    fn gather<const IS_PACKED: bool, const IS_REVERSED: bool>(
        &mut self,
        simd: impl Simd,
        bytes: &[u8],
        spans: &[Span],
        column: usize,
    ) -> ([u16; LANES], bool) {
        // `ending[n]` is the number of spans that end in this column with `n` values left.
        let (mut ending, cycle) = ([0u32; LANES + 1], column * LANES);
        let (cells, spans) = (self.rows.as_flattened_mut(), &spans[..spans.len().min(MOST_ROWS)]);
        for (number, &Span { start, length }) in spans.iter().enumerate() {
            // The padding of a row spills into the next row, or into the previous row for reversed
            // reads. The rows are filled in that direction, so that no finished row is overwritten.
            let row =
                LANES * (MARGIN_ROWS + if IS_REVERSED { spans.len() - 1 - number } else { number });
            let left = length - cycle;
            let start = if IS_REVERSED { start + left - LANES } else { start + cycle };
            let values = match IS_PACKED {
                true => lanes::bases_at(simd, bytes, start),
                false => *lanes::bytes_at(bytes, start),
            };
            cells[row..row + LANES].copy_from_slice(&values);
            if left <= LANES {
                let beyond = if IS_REVERSED { row - left } else { row + left };
                cells[beyond..beyond + LANES].fill(0);
                ending[left] += 1;
            }
        }
        self.rows[MARGIN_ROWS + spans.len()] = [0; LANES];
        let (mut filled, has_ended) =
            ([spans.len() as u16; LANES], ending.iter().fold(0, |all, it| all | it) != 0);
        if has_ended {
            (1..LANES).for_each(|lane| filled[lane] = filled[lane - 1] - ending[lane] as u16);
            if IS_REVERSED {
                filled.reverse();
            }
        }
        (filled, has_ended)
    }

    /// Counts each of `values` in the gathered rows, and leaves the counts in `self.compared`.
    /// Returns false if there are too many `values`, or if the rows hold some other value too. The
    /// counts must then not be used.
    #[inline(always)]
    fn compare<S: Simd>(&mut self, simd: S, rows: &Rows, values: &[u8]) -> bool {
        if values.len() > MOST_COMPARED_VALUES {
            return false;
        }
        let pairs: &[[u16; LANES]] =
            cast_slice(&self.rows[MARGIN_ROWS..][..rows.count.next_multiple_of(2)]);
        let mut missing = rows.filled;
        for (&value, counts) in values.iter().zip(&mut self.compared) {
            let (wanted, mut sums) = (simd.splat(u16::from(value) * 0x101), [simd.splat(0); 8]);
            for pair in pairs {
                for (part, sum) in sums.iter_mut().enumerate().take(LANES / S::WORDS) {
                    *sum =
                        simd.count_equal_bytes(*sum, simd.load(&pair[part * S::WORDS..]), wanted);
                }
            }
            let mut words = [0; LANES];
            for (part, sum) in sums.into_iter().enumerate().take(LANES / S::WORDS) {
                simd.store(sum, &mut words[part * S::WORDS..]);
            }
            let [even, odd]: [Lanes; 2] = must_cast(words);
            // The padding zeros were counted along with the real zeros, and must be subtracted.
            let all_rows = if value == 0 { 2 * pairs.len() as u16 } else { 0 };
            for lane in 0..LANES {
                let padding = all_rows.saturating_sub(rows.filled[lane]);
                counts[lane] = u16::from(even[lane]) + u16::from(odd[lane]) - padding;
                missing[lane] -= counts[lane];
            }
        }
        missing == [0; LANES]
    }

    /// Counts the gathered values one by one, straight into the table's `column`.
    #[inline(always)]
    fn count_directly(&self, rows: &Rows, alphabet: &mut Alphabet, column: &mut Column) {
        column.make_room(alphabet.usual_rows);
        // Padding cannot be told from a real 0, so each lane skips as many zeros as it has padding.
        let mut padding = rows.filled.map(|filled| rows.count as u16 - filled);
        for values in &self.rows[MARGIN_ROWS..][..rows.count] {
            let mut places = [None; LANES];
            for ((place, &value), padding) in places.iter_mut().zip(values).zip(&mut padding) {
                let is_padding = value == 0 && *padding > 0;
                *padding -= u16::from(is_padding);
                *place = (alphabet.row_of)(value).filter(|_| !is_padding);
            }
            if rows.is_reversed {
                places.reverse();
            }
            // Most of these increments miss the cache. In a loop of their own, the CPU can wait for
            // many of the misses at once.
            for (lane, place) in places.into_iter().enumerate() {
                place.into_iter().for_each(|row| column.count(row, lane));
            }
        }
        alphabet.usual_rows = column.rows().min(MOST_USUAL_ROWS);
    }

    /// Counts the gathered values one by one in the scratch table, and then moves the counts to
    /// `table`. Also adds new values to `alphabet`, so that later calls can use [`Self::compare`].
    #[inline(always)]
    fn count_singly(
        &mut self,
        rows: &Rows,
        alphabet: &mut Alphabet,
        table: &mut CycleTable,
        column: usize,
    ) {
        // `highest` holds one more than the highest value, and limits how much of the scratch table
        // is scanned. 255, which marks a missing quality, wraps to 0 so that it does not widen the
        // scan, and is handled separately.
        let mut highest = [0u8; LANES];
        for row in &self.rows[MARGIN_ROWS..][..rows.count] {
            for (lane, &value) in row.iter().enumerate() {
                self.singly[usize::from(value)][lane] += 1;
            }
            highest
                .iter_mut()
                .zip(row)
                .for_each(|(it, value)| *it = value.wrapping_add(1).max(*it));
        }
        for (zeros, filled) in self.singly[0].iter_mut().zip(rows.filled) {
            *zeros -= rows.count as u16 - filled;
        }
        let mut writer = table.writer();
        let column = writer.column(column);
        for value in (0..highest.into_iter().fold(0, u8::max)).rev().chain([u8::MAX]) {
            let counts = std::mem::take(&mut self.singly[usize::from(value)]);
            if counts != [0; LANES] {
                rows.add(&counts, (alphabet.row_of)(value), column);
                if alphabet.known.len() <= MOST_COMPARED_VALUES && !alphabet.known.contains(&value)
                {
                    alphabet.known.push(value);
                }
            }
        }
    }
}

/// Describes the rows that [`CycleCounter::gather`] has filled.
struct Rows {
    count: usize,
    /// For each lane, the number of rows that have a real value there and not padding.
    filled: [u16; LANES],
    is_reversed: bool,
}

impl Rows {
    /// Adds one value's `counts` to its `row` of the table's `column`, if the value has a row. The
    /// lanes of reversed reads are first put in cycle order.
    #[inline(always)]
    fn add(&self, counts: &[u16; LANES], row: Option<usize>, column: &mut Column) {
        let Some(row) = row.filter(|_| *counts != [0; LANES]) else { return };
        match self.is_reversed {
            true => column.add_row(row, &std::array::from_fn(|lane| counts[LANES - 1 - lane])),
            false => column.add_row(row, counts),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt64;

    use super::*;
    use crate::pospopcnt::Kernel;

    #[test]
    fn agrees_with_counting_each_value_on_its_own() {
        let mut random = Mt64::new(5);
        let mut below = |bound: usize| random.next_u64() as usize % bound;
        for round in crate::internals::rounds(0..120) {
            let layout = ValueOrder { is_packed: round % 2 == 0, is_reversed: round / 2 % 2 == 0 };
            let kinds = Vec::from_iter(
                (0..[1, 4, 9, 60][below(4)]).map(|_| [0, 255, below(256)][below(8).min(2)] as u8),
            );
            let bytes = Vec::from_iter((0..3000).map(|_| kinds[below(kinds.len())]));
            let (reads, longest) = ([(1, 2500), (7, 1200), (1200, 70), (511, 33)])[below(4)];
            let spans = Vec::from_iter(
                (0..reads).map(|_| Span { start: 70 + below(300), length: 1 + below(longest) }),
            );

            let mut expected = vec![[0; 256]; longest + LANES];
            for (span, cycle) in
                spans.iter().flat_map(|span| (0..span.length).map(move |it| (span, it)))
            {
                let place =
                    span.start + if layout.is_reversed { span.length - 1 - cycle } else { cycle };
                let value = if layout.is_packed {
                    bytes[place / 2] >> (4 - place % 2 * 4) & 15
                } else {
                    bytes[place]
                };
                expected[cycle][usize::from(value)] += 2;
            }
            for kernel in Kernel::available() {
                let (mut counter, mut alphabet) =
                    (CycleCounter::new(), Alphabet::new(|it| Some(it.into())));
                let [mut table, mut sum] = Default::default();
                // In the second pass, the alphabet already knows the values.
                for _ in 0..2 {
                    counter.count(
                        kernel.isa(),
                        &bytes,
                        layout,
                        spans.clone(),
                        &mut alphabet,
                        &mut table,
                    );
                }
                CycleTable::add(&mut sum, table);
                for (cycle, counts) in expected.iter().enumerate() {
                    assert!(
                        (0..256).all(|row| sum.get(cycle, row) == counts[row]),
                        "{round} {}",
                        kernel.name()
                    );
                }
            }
        }
    }
}
