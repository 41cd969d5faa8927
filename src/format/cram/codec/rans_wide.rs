//! Decodes a rANS Nx16 stream of 32 states in vectors. samtools writes CRAM 3.1's qualities this way.
//!
//! `rans` explains the terms slot, round and context. The table has an entry for every slot, and so
//! may overflow the first-level cache. The 32 lookups of a round do not depend on each other, however,
//! so their delays overlap.
//!
//! This decoder is only a shortcut. It gives up on any error, and the decoder in `rans` then decodes
//! the stream again and reports the error.

use bytemuck::must_cast;

use super::{
    rans::Coded,
    rans_model::{ENTRIES, Entry, EverySlot, MOST_BITS},
    rans_rows::{ROUNDS, Rows, STATES, with_round},
};
use crate::simd::{Doublewords, Isa, NextWords, dispatch};

/// The smallest valid state, at which every state must end.
pub(super) const LOWER_BOUND: u32 = 1 << 15;
/// The input that one round may read, with room for the last vector's whole load.
const ROUND_BYTES: usize = 2 * STATES + size_of::<NextWords>();

/// Decodes `size` symbols with the tables that were last set. Returns `None` if the data is damaged.
pub(super) fn decode(isa: Isa, table: &EverySlot, coded: Coded, size: usize) -> Option<Vec<u8>> {
    let (states, input) = coded.bytes.rest.split_first_chunk::<{ 4 * STATES }>()?;
    let states = must_cast::<_, [u32; STATES]>(*states).map(u32::from_le);
    // The vectors compare states as signed numbers.
    if states.iter().any(|state| state >> 31 != 0) || !table.has_first_context {
        return None;
    }
    let (input, mut out) = (&[input, &[0; ROUND_BYTES]].concat(), vec![0; size]);
    let mut decoder = Decoder { entries: &table.entries, states, latest: [0; STATES], input };
    match (coded.is_order_1, coded.bits) {
        (false, _) => dispatch!(isa, simd => decoder.order_0(simd, &mut out)),
        (true, 10) => dispatch!(isa, simd => decoder.order_1::<_, 10>(simd, &mut out)),
        (true, _) => dispatch!(isa, simd => decoder.order_1::<_, MOST_BITS>(simd, &mut out)),
    }?;
    (decoder.states == [LOWER_BOUND; STATES] && decoder.input.len() >= ROUND_BYTES).then_some(out)
}

struct Decoder<'a> {
    entries: &'a [Entry; ENTRIES],
    states: [u32; STATES],
    /// The entry that each state has used last. Its symbol is the state's context.
    latest: [Entry; STATES],
    /// The rest of the coded bytes, followed by [`ROUND_BYTES`] of padding.
    input: &'a [u8],
}

impl Decoder<'_> {
    /// Fills `out`, to which the states take turns to give one symbol each.
    #[inline(always)]
    fn order_0(&mut self, simd: impl Doublewords, out: &mut [u8]) -> Option<()> {
        let (rounds, rest) = out.as_chunks_mut::<STATES>();
        self.run::<_, MOST_BITS, false>(
            simd,
            rounds.len(),
            #[inline(always)]
            |round, latest| {
                let entries: [Entry; STATES] = must_cast(latest);
                rounds[round]
                    .iter_mut()
                    .zip(entries)
                    .for_each(|(symbol, entry)| *symbol = entry as u8);
            },
        )?;
        rest.iter_mut()
            .enumerate()
            .try_for_each(|(state, symbol)| self.step::<MOST_BITS, false>(state, symbol))
    }

    /// Fills `out`, which is divided into a part for each state. The last state also decodes the
    /// remainder.
    #[inline(always)]
    fn order_1<S: Doublewords, const BITS: u32>(&mut self, simd: S, out: &mut [u8]) -> Option<()> {
        let (part, mut rows) = (out.len() / STATES, Rows::new());
        for start in (0..part).step_by(ROUNDS) {
            let count = ROUNDS.min(part - start);
            self.run::<_, BITS, true>(
                simd,
                count,
                #[inline(always)]
                |round, mut latest| {
                    let mut words: S::ThirtyTwo = must_cast(*rows.of_round(round));
                    for (words, latest) in words.as_mut().iter_mut().zip(latest.as_mut()) {
                        *words = with_round(simd, *words, *latest);
                    }
                    *rows.of_round(round) = must_cast(words);
                },
            )?;
            rows.end_after(count);
            for lane in 0..STATES / 4 {
                let out = &mut out[4 * lane * part..];
                rows.write_order_1(simd.octets(), lane, start..start + count, out, part);
            }
        }
        out[STATES * part..]
            .iter_mut()
            .try_for_each(|symbol| self.step::<BITS, true>(STATES - 1, symbol))
    }

    /// Decodes `count` rounds, and calls `take` with each round's number and entries.
    #[inline(always)]
    fn run<S: Doublewords, const BITS: u32, const IS_ORDER_1: bool>(
        &mut self,
        simd: S,
        count: usize,
        mut take: impl FnMut(usize, S::ThirtyTwo),
    ) -> Option<()> {
        let (mut states, mut latest): (S::ThirtyTwo, S::ThirtyTwo) =
            (must_cast(self.states), must_cast(self.latest));
        let mut input = self.input;
        for round in 0..count {
            for (states, latest) in states.as_mut().iter_mut().zip(latest.as_mut()) {
                *latest = look_up::<S, BITS, IS_ORDER_1>(simd, self.entries, *states, *latest);
            }
            take(round, latest);
            let (window, mut used) = (input.first_chunk::<ROUND_BYTES>()?, 0);
            for (states, latest) in states.as_mut().iter_mut().zip(latest.as_mut()) {
                let taken;
                (*states, taken) =
                    advance::<S, BITS>(simd, *states, *latest, window[used..].first_chunk()?);
                used += taken;
            }
            input = &input[used..];
        }
        (self.states, self.latest, self.input) = (must_cast(states), must_cast(latest), input);
        Some(())
    }

    /// Decodes one symbol from one state.
    fn step<const BITS: u32, const IS_ORDER_1: bool>(
        &mut self,
        state: usize,
        symbol: &mut u8,
    ) -> Option<()> {
        let (value, latest) = (&mut self.states[state], &mut self.latest[state]);
        let context = if IS_ORDER_1 { *latest & 0xff } else { 0 };
        *latest = self.entries[(context << BITS | *value & ((1 << BITS) - 1)) as usize];
        *value = ((*latest >> 20) + 1) * (*value >> BITS) + (*latest >> 8 & 0xfff);
        if *value < LOWER_BOUND {
            let word;
            (word, self.input) = self.input.split_first_chunk()?;
            *value = *value << 16 | u32::from(u16::from_le_bytes(*word));
        }
        *symbol = *latest as u8;
        Some(())
    }
}

/// Returns the entry for each of `states`, given the entries that they have used last.
#[inline(always)]
fn look_up<S: Doublewords, const BITS: u32, const IS_ORDER_1: bool>(
    simd: S,
    entries: &[Entry; ENTRIES],
    states: S::Elements,
    latest: S::Elements,
) -> S::Elements {
    let slots = simd.mask(states, simd.repeat((1 << BITS) - 1));
    let contexts =
        simd.shift_up(simd.mask(latest, simd.repeat(if IS_ORDER_1 { 0xff } else { 0 })), BITS);
    simd.gather(entries, simd.sum(contexts, slots))
}

/// Removes the symbols of `entries` from `states`, and refills the states. Also returns the number of
/// bytes of `input` that this has used.
#[inline(always)]
fn advance<S: Doublewords, const BITS: u32>(
    simd: S,
    states: S::Elements,
    entries: S::Elements,
    input: &NextWords,
) -> (S::Elements, usize) {
    let quotients = simd.shift_down(states, BITS);
    let offsets = simd.mask(simd.shift_down(entries, 8), simd.repeat(0xfff));
    let product = simd.product(simd.shift_down(entries, 20), quotients);
    simd.append_words(simd.sum(product, simd.sum(quotients, offsets)), LOWER_BOUND, input)
}
