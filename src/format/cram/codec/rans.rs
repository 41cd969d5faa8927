//! The parts that the rANS 4x8 and rANS Nx16 codecs share: the list of symbols in a frequency
//! table, and the loops that decode one block. `rans_lanes` decodes several blocks at once, and
//! `rans_wide` decodes 32 states in vectors.
//!
//! The low bits of a rANS state are its *slot*. The frequency table gives each symbol as many slots
//! as its frequency, so the slot identifies the next symbol. Decoding that symbol shrinks the
//! state, which is then *refilled* (renormalised) from the input if it has become too small. A
//! block interleaves several states, and a *round* decodes one symbol from each. Order 0 has one
//! frequency table; order 1 has a table for each *context*, which is the previous symbol.

use std::array::from_mut;

use super::rans_model::{EverySlot, Found, Lookup, MOST_BITS, Order0, Order1, symbol_of};
use crate::{
    error::{Result, ensure},
    format::cram::bytes::Bytes,
};

/// A rANS state. 32 bits would be enough, but the compiler then packs four states into a vector,
/// which halves the speed.
pub(super) type State = u64;

/// How many rounds the order-1 loop buffers before it copies their symbols to the output. This many
/// fit in the first-level cache.
const ROUNDS_AT_ONCE: usize = 128;

/// The next bytes of input, enough to refill four states.
pub(super) type NextBytes = [u8; 8];

/// How a rANS format renormalises a state that has fallen below its lower bound.
pub(super) trait Refill {
    /// The smallest valid state. The encoder starts every state at this value, so decoding must end
    /// with every state at this value.
    const LOWER_BOUND: State;

    /// Whether the first of the two bytes that a refill may read is the more significant.
    const IS_BIG_ENDIAN: bool;

    /// Returns `state`, refilled if necessary with at most two bytes from `window`. The bytes are
    /// read from offset `used`, which is advanced past them.
    fn refill(state: State, window: &NextBytes, used: &mut usize) -> State;
}

/// Reads the list of symbols in a frequency table, and calls `visit` on each symbol so that it can
/// read any data that follows the symbol.
///
/// The symbols are in ascending order, and a 0 after the first symbol ends the list. Two
/// consecutive symbols are followed by the number of further consecutive symbols, which are not
/// stored.
pub(super) fn for_each_symbol(
    bytes: &mut Bytes,
    mut visit: impl FnMut(u8, &mut Bytes) -> Result<()>,
) -> Result<()> {
    let (mut symbol, mut run) = (bytes.byte()?, 0);
    loop {
        visit(symbol, bytes)?;
        let successor = symbol.wrapping_add(1);
        let next = if run > 0 {
            run -= 1;
            successor
        } else {
            let next = bytes.byte()?;
            if next == 0 {
                return Ok(());
            }
            if next == successor {
                run = bytes.byte()?;
            }
            next
        };
        ensure!(next > symbol, "the symbols of a rANS table are out of order");
        symbol = next;
    }
}

/// Receives a block's frequency tables as they are parsed, and builds a decoder's lookup tables.
pub(super) trait Model {
    /// Sets the frequency table for the order-1 context `previous`, or the order-0 table if
    /// `previous` is `None`. The frequencies are shares of `1 << bits` slots.
    fn set(&mut self, previous: Option<u8>, frequencies: &[(u8, usize)], bits: u32) -> Result<()>;
}

/// The part of a block that follows its frequency tables, and the parameters for decoding that
/// part.
pub(super) struct Coded<'a> {
    /// The initial states, followed by the bytes that refill them.
    pub(super) bytes: Bytes<'a>,
    pub(super) is_order_1: bool,
    /// The number of bits in a slot, which is the precision of the frequencies.
    pub(super) bits: u32,
}

impl Model for Tables {
    fn set(&mut self, previous: Option<u8>, frequencies: &[(u8, usize)], bits: u32) -> Result<()> {
        match previous {
            _ if self.uses_every_slot => {
                self.every_slot().set(previous.unwrap_or(0), frequencies, bits)
            }
            None => self.order_0().set(frequencies),
            Some(previous) => self.order_1().set(previous, frequencies, bits),
        }
    }
}

/// The lookup tables for order 0 and order 1, each allocated on first use and reused for later
/// blocks.
#[derive(Default)]
pub(super) struct Tables {
    order_0: Option<Box<Order0>>,
    order_1: Option<Order1>,
    every_slot: Option<EverySlot>,
    /// Whether the current block's tables go into `every_slot`, in place of the other two.
    uses_every_slot: bool,
}

impl Tables {
    /// Prepares for the frequency tables of a block, which go into an [`EverySlot`] if `uses_every_slot`.
    pub(super) fn for_block(&mut self, uses_every_slot: bool) -> &mut Self {
        self.uses_every_slot = uses_every_slot;
        self.every_slot.iter_mut().for_each(|table| table.has_first_context = false);
        self
    }

    pub(super) fn every_slot(&mut self) -> &mut EverySlot {
        self.every_slot.get_or_insert_with(EverySlot::new)
    }

    fn order_0(&mut self) -> &mut Order0 {
        self.order_0.get_or_insert_with(|| Box::new(Order0::new()))
    }

    fn order_1(&mut self) -> &mut Order1 {
        self.order_1.get_or_insert_with(Order1::new)
    }

    /// Decodes `size` symbols with the tables that were last set. `N` is the number of interleaved
    /// states, and must be a multiple of four.
    pub(super) fn decode<R: Refill, const N: usize>(
        &mut self,
        Coded { mut bytes, is_order_1, bits }: Coded,
        size: usize,
    ) -> Result<Vec<u8>> {
        let mut states = [0; N];
        for state in &mut states {
            *state = bytes.u32()?;
        }
        // The padding lets the loops always load a whole `NextBytes`, unless they have already read
        // past the end of the real data.
        let input = &[bytes.rest, &NextBytes::default()].concat();
        let mut out = vec![0; size];
        let ending = match (is_order_1, bits) {
            (false, _) => order_0::<R, N>(self.order_0(), &states, input, &mut out),
            (true, 10) if self.uses_every_slot => {
                order_1::<R, N, 10>(self.every_slot(), &states, input, &mut out)
            }
            (true, _) if self.uses_every_slot => {
                order_1::<R, N, MOST_BITS>(self.every_slot(), &states, input, &mut out)
            }
            (true, 10) => order_1::<R, N, 10>(self.order_1(), &states, input, &mut out),
            (true, _) => order_1::<R, N, MOST_BITS>(self.order_1(), &states, input, &mut out),
        };
        let is_sound = ending.is_some_and(|(states, rest)| {
            states == [R::LOWER_BOUND; N] && rest >= size_of::<NextBytes>()
        });
        ensure!(is_sound, "its rANS data is corrupt");
        Ok(out)
    }
}

/// The final states and the number of input bytes left, or `None` if the input ran out.
type Ending<const N: usize> = Option<([State; N], usize)>;

/// Fills `out` from order-0 data, in which the states take turns to give one symbol each.
#[inline(never)]
fn order_0<R: Refill, const N: usize>(
    model: &Order0,
    states: &[u32; N],
    mut input: &[u8],
    out: &mut [u8],
) -> Ending<N> {
    let mut states = states.map(State::from);
    let find = |_, slot| model.find(slot);
    let (rounds, rest) = out.as_chunks_mut::<N>();
    for round in rounds {
        for (symbols, states) in
            round.as_chunks_mut().0.iter_mut().zip(states.as_chunks_mut::<4>().0)
        {
            step::<R, _, _, MOST_BITS>(states, symbols, &mut input, find)?;
        }
    }
    let mut last_states = states;
    for (symbol, state) in rest.iter_mut().zip(&mut last_states) {
        step::<R, _, _, MOST_BITS>(from_mut(state), from_mut(symbol), &mut input, find)?;
    }
    Some((last_states, input.len()))
}

/// Fills `out` from order-1 data. The output is divided into `N` equal parts, each decoded by its
/// own state, and the last state also decodes the remainder.
#[inline(never)]
fn order_1<R: Refill, const N: usize, const BITS: u32>(
    model: &impl Lookup,
    states: &[u32; N],
    mut input: &[u8],
    out: &mut [u8],
) -> Ending<N> {
    let mut states = states.map(State::from);
    let part = out.len() / N;
    // Each round's symbols are stored side by side and copied to their parts of the output later,
    // because writing to `N` places at once would take the registers that the states need.
    // `rounds[0]` repeats the last round of the previous batch, which gives the first contexts.
    let mut rounds = [[0; N]; 1 + ROUNDS_AT_ONCE];
    for start in (0..part).step_by(ROUNDS_AT_ONCE) {
        let count = ROUNDS_AT_ONCE.min(part - start);
        for index in 0..count {
            let [before, round] = &mut rounds[index..index + 2] else {
                unreachable!("the range has two")
            };
            for (four, states) in states.as_chunks_mut::<4>().0.iter_mut().enumerate() {
                step::<R, _, _, BITS>(
                    states,
                    &mut round.as_chunks_mut().0[four],
                    &mut input,
                    |lane, slot| model.find(before[4 * four + lane], slot, BITS),
                )?;
            }
        }
        for lane in 0..N {
            out[lane * part + start..][..count]
                .iter_mut()
                .zip(&rounds[1..])
                .for_each(|(symbol, round)| *symbol = symbol_of(round[lane]));
        }
        rounds[0] = rounds[count];
    }
    let (mut last, mut state) = (rounds[0][N - 1], [states[N - 1]]);
    for symbol in &mut out[N * part..] {
        let before = last;
        step::<R, _, _, BITS>(&mut state, from_mut(&mut last), &mut input, |_, slot| {
            model.find(before, slot, BITS)
        })?;
        *symbol = symbol_of(last);
    }
    [states[N - 1]] = state;
    Some((states, input.len()))
}

/// Decodes one symbol from each of up to four states, and refills the states. `find` looks up a
/// slot, given the state's index and the slot. Returns `None` if the input has run out.
#[inline(always)]
fn step<R: Refill, Symbol, const LANES: usize, const BITS: u32>(
    states: &mut [State; LANES],
    symbols: &mut [Symbol; LANES],
    input: &mut &[u8],
    find: impl Fn(usize, usize) -> Found<Symbol>,
) -> Option<()> {
    let (window, mut used) = (input.first_chunk()?, 0);
    for lane in 0..LANES {
        let slot = states[lane] & ((1 << BITS) - 1);
        let (symbol, frequency, offset) = find(lane, slot as usize);
        let advanced = frequency * (states[lane] >> BITS) + offset;
        (symbols[lane], states[lane]) = (symbol, R::refill(advanced, window, &mut used));
    }
    *input = &input[used..];
    Some(())
}
