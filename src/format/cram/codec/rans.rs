//! What the two rANS formats share: symbol lists and the decoding loops.

use std::array::from_mut;

use super::rans_model::{Found, MOST_BITS, Order0, Order1, symbol_of};
use crate::{
    error::{Result, ensure},
    format::cram::bytes::Bytes,
};

/// 32 bits would do, but the compiler then packs four states into a vector, at half the speed.
pub(super) type State = u64;

/// Order 1 sorts out this many rounds at a time, which fit the first-level cache.
const ROUNDS_AT_ONCE: usize = 128;

/// The next bytes of input: enough for four states.
pub(super) type NextBytes = [u8; 8];

/// How a format keeps its states above their lower bound.
pub(super) trait Refill {
    /// The least state, which is also where the encoder starts and so where decoding must end.
    const LOWER_BOUND: State;

    /// The bytes that a refill usually takes.
    const UNIT_BYTES: usize;

    /// Tops `state` up from `window`, of which `used` bytes are taken. It takes two at most.
    fn refill(state: State, window: &NextBytes, used: &mut usize) -> State;
}

/// Calls `visit` on each symbol of a list in which runs are abbreviated and 0 ends the list.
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

/// Takes a block's frequency tables as they are read.
pub(super) trait Model {
    /// Sets the frequencies of the symbols that follow `previous`, or with `None` those of order 0.
    fn set(&mut self, previous: Option<u8>, frequencies: &[(u8, usize)], bits: u32) -> Result<()>;
}

/// What follows a block's tables.
pub(super) struct Coded<'a> {
    /// The states, and their input.
    pub(super) bytes: Bytes<'a>,
    pub(super) is_order_1: bool,
    pub(super) bits: u32,
}

impl Model for Tables {
    fn set(&mut self, previous: Option<u8>, frequencies: &[(u8, usize)], bits: u32) -> Result<()> {
        match previous {
            None => self.order_0().set(frequencies),
            Some(previous) => self.order_1().set(previous, frequencies, bits),
        }
    }
}

/// The models of both orders, made on first need and kept between blocks.
#[derive(Default)]
pub(super) struct Tables {
    order_0: Option<Box<Order0>>,
    order_1: Option<Order1>,
}

impl Tables {
    fn order_0(&mut self) -> &mut Order0 {
        self.order_0.get_or_insert_with(|| Box::new(Order0::new()))
    }

    fn order_1(&mut self) -> &mut Order1 {
        self.order_1.get_or_insert_with(Order1::new)
    }

    /// Decodes `size` symbols with `N` interleaved states, a multiple of four.
    pub(super) fn decode<R: Refill, const N: usize>(
        &mut self,
        Coded { mut bytes, is_order_1, bits }: Coded,
        size: usize,
    ) -> Result<Vec<u8>> {
        let mut states = [0; N];
        for state in &mut states {
            *state = bytes.u32()?;
        }
        // With the padding, there is a whole window until the data is overrun.
        let input = &[bytes.rest, &NextBytes::default()].concat();
        let mut out = vec![0; size];
        let ending = match (is_order_1, bits) {
            (false, _) => order_0::<R, N>(self.order_0(), &states, input, &mut out),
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

/// The final states and the number of bytes left, unless the input ran out.
type Ending<const N: usize> = Option<([State; N], usize)>;

/// The states take turns, a symbol each.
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

/// Each state has its own part of the output; the last also takes the remainder.
#[inline(never)]
fn order_1<R: Refill, const N: usize, const BITS: u32>(
    model: &Order1,
    states: &[u32; N],
    mut input: &[u8],
    out: &mut [u8],
) -> Ending<N> {
    let mut states = states.map(State::from);
    let part = out.len() / N;
    // Writing the lanes side by side, and sorting them out later, leaves the states their registers.
    // The first round is the last of the stretch before.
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

/// Takes one symbol from each of up to four states.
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
