//! Computes the row mask of each record in a batch, with vector instructions. A row mask is a `u16`
//! with one bit for each flagstat row that the record counts in, so a positional popcount of the
//! masks gives the report.
//!
//! A record's rows depend on twelve input bits: ten bits of FLAG, whether MAPQ is at least 5, and
//! whether the mate is on another reference. These are split into three nibbles. Each nibble
//! indexes a table of the rows that are still possible given that nibble alone. Every rule is a
//! conjunction of conditions on single bits, so the bitwise AND of the three entries is exactly the
//! row mask.

use std::sync::LazyLock;

use super::rules::{CONFIDENT_MAPQ, rows_of};
use crate::{
    records::{
        Placement,
        flag::{QCFAIL, READ1, READ2},
    },
    simd::{Isa, Simd, dispatch},
};

/// The number of records that are mapped in one step. It is a multiple of the number of words in a
/// vector on every instruction set, and is unrelated to the groups of `--by`.
const GROUP: usize = 32;

/// For each of the three nibbles, the rows that each of its values allows. From the lowest bit up,
/// the nibbles hold:
///
/// - low: FLAG bits 0 to 3;
/// - middle: FLAG bits 6 and 7 (READ1 and READ2), whether MAPQ is at least [`CONFIDENT_MAPQ`], and
///   whether the mate is on another reference;
/// - high: FLAG bits 8 to 11.
static ALLOWED_ROWS: LazyLock<[[u16; 16]; 3]> = LazyLock::new(|| {
    let mut tables = [[0; 16]; 3];
    for nibbles in 0..1u16 << 12 {
        let [low, middle, high] = [0, 4, 8].map(|shift| nibbles >> shift & 15);
        let placement =
            Placement::new(middle & 8 != 0, if middle & 4 != 0 { CONFIDENT_MAPQ } else { 0 });
        let rows = rows_of(low | (middle & 3) << 6 | high << 8, placement);
        for (table, index) in tables.iter_mut().zip([low, middle, high]) {
            table[usize::from(index)] |= rows;
        }
    }
    tables
});

/// The buffer for the row masks of a batch. It is reused, so that each batch needs no allocation.
#[derive(Default)]
pub(super) struct RowColumns(Vec<u16>);

impl RowColumns {
    /// Returns two columns of row masks. The first has the mask of every record, followed by
    /// padding. The second has the masks of the QC-failed records, with a zero in place of each
    /// QC-passed record. The second column is empty if every record passed QC.
    pub(super) fn fill(
        &mut self,
        isa: Isa,
        flags: &[u16],
        placements: &[Placement],
    ) -> [&[u16]; 2] {
        // Both columns start on a 64-byte boundary, because a vector that straddles two cache lines
        // takes twice as long to store. The extra `GROUP` words leave room to align them.
        let padded_length = flags.len().next_multiple_of(GROUP);
        self.0.resize(self.0.len().max(2 * padded_length + GROUP), 0);
        let aligned = self.0.as_ptr().addr().wrapping_neg() / 2 % GROUP;
        let (all, failed) = self.0[aligned..].split_at_mut(padded_length);

        let any_flag = dispatch!(isa, simd => map_all(simd, flags, placements, all));
        let failed = &mut failed[..if any_flag & QCFAIL == 0 { 0 } else { flags.len() }];
        dispatch!(isa, _ => keep_failed(flags, all, failed));
        [all, failed]
    }
}

/// Writes each record's row mask to `rows`, whose length must be that of `flags` rounded up to a
/// multiple of [`GROUP`]. Returns the bitwise OR of all the flags, which tells the caller whether
/// any record failed QC.
#[inline(always)]
fn map_all(simd: impl Simd, flags: &[u16], placements: &[Placement], rows: &mut [u16]) -> u16 {
    let tables = *ALLOWED_ROWS;
    let ((flags, last_flags), (placements, last_placements)) =
        (flags.as_chunks(), placements.as_chunks());
    let (rows, last_rows) = rows.as_chunks_mut().0.split_at_mut(flags.len());
    let mut any_flag = simd.splat(0);
    for ((flags, placements), rows) in flags.iter().zip(placements).zip(rows) {
        map_group(simd, &tables, flags, placements, rows, &mut any_flag);
    }
    if let [rows] = last_rows {
        map_group(
            simd,
            &tables,
            &padded(last_flags),
            &padded(last_placements),
            rows,
            &mut any_flag,
        );
    }
    let mut words = [0; GROUP];
    simd.store(any_flag, &mut words);
    words.into_iter().fold(0, |any, flag| any | flag)
}

/// Writes the row masks of [`GROUP`] records to `rows`, and ORs their flags into `any_flag`.
#[inline(always)]
fn map_group<S: Simd>(
    simd: S,
    [by_low, by_middle, by_high]: &[[u16; 16]; 3],
    flags: &[u16; GROUP],
    placements: &[Placement; GROUP],
    rows: &mut [u16; GROUP],
    any_flag: &mut S::Vector,
) {
    let placements = placements.map(|placement| placement.0);
    for vector in 0..GROUP / S::WORDS {
        let start = vector * S::WORDS;
        let flags = simd.load(&flags[start..]);
        // MAPQ is the low byte of a placement, so this addition carries into bit 8 exactly when
        // MAPQ is at least `CONFIDENT_MAPQ`. Bit 8 lies between FLAG's READ2 (bit 7) and the
        // placement's bit for a mate on another reference (bit 9), so bits 6 to 9 of `middle` form
        // the middle nibble.
        let facts = simd
            .add(simd.load(&placements[start..]), simd.splat(0x100 - u16::from(CONFIDENT_MAPQ)));
        let middle = simd.or(
            simd.and(flags, simd.splat(READ1 | READ2)),
            simd.and(facts, simd.splat(!(READ1 | READ2))),
        );
        let allowed = simd
            .and(simd.look_up(by_low, flags), simd.look_up(by_middle, simd.shift_right(middle, 6)));
        simd.store(
            simd.and(allowed, simd.look_up(by_high, simd.shift_right(flags, 8))),
            &mut rows[start..],
        );
        *any_flag = simd.or(*any_flag, flags);
    }
}

fn padded<T: Copy + Default>(values: &[T]) -> [T; GROUP] {
    let mut padded = [T::default(); GROUP];
    padded[..values.len()].copy_from_slice(values);
    padded
}

/// Copies the row masks of QC-failed records from `all` to `failed`, and writes zero for the rest.
#[inline(always)]
fn keep_failed(flags: &[u16], all: &[u16], failed: &mut [u16]) {
    for ((failed, &flag), &rows) in failed.iter_mut().zip(flags).zip(all) {
        *failed = if flag & QCFAIL != 0 { rows } else { 0 };
    }
}
