//! The buffer in which the vector decoders collect their symbols, and the copying of those symbols to the
//! output. `rans` explains the terms. A *lane* is four consecutive states.

use std::ops::Range;

use bytemuck::{must_cast, must_cast_ref};

use crate::simd::{Doublewords, Octets, Simd};

/// The number of states that the vector decoders advance in one round.
pub(super) const STATES: usize = 32;
/// The most rounds that are decoded before their symbols are copied out.
pub(super) const ROUNDS: usize = 256;

/// For each state, its symbols from four consecutive rounds, with the first in the lowest byte.
pub(super) type Row = [u32; STATES];

/// A byte shuffle that transposes 4 x 4 symbols, from being grouped by state to being grouped by round.
const BY_ROUND: [u8; 16] = [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15];

/// Returns `words` of a [`Row`] with the symbols of the next round, which are the low bytes of `entries`.
/// The decoders mostly wait for their table lookups, so this work takes them no extra time.
#[inline(always)]
pub(super) fn with_round<S: Doublewords>(
    simd: S,
    words: S::Elements,
    entries: S::Elements,
) -> S::Elements {
    simd.sum(simd.shift_down(words, 8), simd.shift_up(entries, 24))
}

/// The symbols of up to [`ROUNDS`] rounds.
#[repr(align(64))]
pub(super) struct Rows([Row; ROUNDS / 4]);

impl Rows {
    pub(super) fn new() -> Self {
        Self([[0; _]; _])
    }

    #[inline(always)]
    pub(super) fn of_round(&mut self, round: usize) -> &mut Row {
        &mut self.0[round % ROUNDS / 4]
    }

    /// Ends a run of `count` rounds. If the last row is not full, its symbols move to its lowest bytes.
    #[inline(always)]
    pub(super) fn end_after(&mut self, count: usize) {
        if !count.is_multiple_of(4) {
            self.of_round(count).iter_mut().for_each(|word| *word >>= 32 - 8 * (count % 4));
        }
    }

    /// Writes the symbols of the four states of `lane` as order 0 arranges them, with the states taking
    /// turns. The rows must hold these `rounds` of the block whose output is `out`.
    #[inline(always)]
    pub(super) fn write_order_0(
        &self,
        simd: impl Simd,
        lane: usize,
        rounds: Range<usize>,
        out: &mut [u8],
    ) {
        for (out, row) in out[4 * rounds.start..4 * rounds.end].chunks_mut(16).zip(&self.0) {
            copy_start(simd.shuffle_bytes(*of_lane(row, lane), &BY_ROUND), out);
        }
    }

    /// Does what [`Self::write_order_0`] does for order 1, in which `out` has a part of `part` bytes for
    /// each of the four states.
    ///
    /// The words are transposed with explicit shuffles. With AVX-512 the compiler would turn a plain loop
    /// into gather instructions, which are slow on many CPUs.
    #[inline(always)]
    pub(super) fn write_order_1(
        &self,
        simd: impl Octets,
        lane: usize,
        rounds: Range<usize>,
        out: &mut [u8],
        part: usize,
    ) {
        for (start, rows) in rounds.clone().step_by(32).zip(self.0.as_chunks::<8>().0) {
            let a = simd.join(of_lane(&rows[0], lane), of_lane(&rows[4], lane));
            let b = simd.join(of_lane(&rows[1], lane), of_lane(&rows[5], lane));
            let c = simd.join(of_lane(&rows[2], lane), of_lane(&rows[6], lane));
            let d = simd.join(of_lane(&rows[3], lane), of_lane(&rows[7], lane));
            let ([ac_low, ac_high], [bd_low, bd_high]) =
                (simd.zip_halves(a, c), simd.zip_halves(b, d));
            let by_state: [[u8; 32]; 4] =
                must_cast([simd.zip_halves(ac_low, bd_low), simd.zip_halves(ac_high, bd_high)]);
            for (state, symbols) in by_state.into_iter().enumerate() {
                copy_start(symbols, &mut out[state * part + start..state * part + rounds.end]);
            }
        }
    }
}

#[inline(always)]
fn of_lane(row: &Row, lane: usize) -> &[u8; 16] {
    must_cast_ref(&row.as_chunks::<4>().0[lane])
}

/// Copies as many of `symbols` as `out` has room for.
#[inline(always)]
fn copy_start<const N: usize>(symbols: [u8; N], out: &mut [u8]) {
    match out.first_chunk_mut() {
        Some(whole) => *whole = symbols,
        None => out.copy_from_slice(&symbols[..out.len()]),
    }
}
