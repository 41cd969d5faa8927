//! What the two rANS formats share: symbol lists, lookup tables and the decoding loops.

use crate::{
    error::{Result, ensure},
    format::cram::bytes::Bytes,
};

pub(super) const MOST_BITS: u32 = 12;
const SLOTS: usize = 1 << MOST_BITS;

/// How a format keeps its states above their lower bound.
pub(super) trait Refill {
    /// The least state, which is also where the encoder starts and so where decoding must end.
    const LOWER_BOUND: u32;

    /// Prepares the next eight bytes, enough for four states.
    fn window(bytes: [u8; 8]) -> u64;
    /// Tops `state` up from `window`, and returns it with the number of bytes taken.
    fn refill(state: u32, window: &mut u64) -> (u32, usize);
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

/// The model for the symbols that follow one symbol.
struct Context {
    symbols: [u8; SLOTS],
    /// Each symbol's frequency and first slot.
    ranges: [[u16; 2]; 256],
}

/// A context left from an earlier block is reached only by a corrupt one, which then fails the
/// check of its final states.
#[derive(Default)]
pub(super) struct Tables(Option<Box<[Context; 256]>>);

impl Tables {
    fn contexts(&mut self) -> &mut [Context; 256] {
        self.0.get_or_insert_with(|| {
            let blank = |_| Context { symbols: [0; SLOTS], ranges: [[0; 2]; 256] };
            let contexts: Box<[Context]> = (0..256).map(blank).collect();
            contexts.try_into().ok().expect("there are 256")
        })
    }

    /// `frequencies` holds symbols in rising order. Order 0 uses context 0 alone.
    pub(super) fn set(
        &mut self,
        context: u8,
        frequencies: &[(u8, usize)],
        bits: u32,
    ) -> Result<()> {
        let context = &mut self.contexts()[usize::from(context)];
        let mut start = 0;
        for &(symbol, frequency) in frequencies {
            ensure!(
                frequency <= (1 << bits) - start,
                "the frequencies of a rANS table add up to too much"
            );
            context.symbols[start..start + frequency].fill(symbol);
            context.ranges[usize::from(symbol)] = [frequency as u16, start as u16];
            start += frequency;
        }
        Ok(())
    }

    /// Decodes `size` symbols with `N` interleaved states, a multiple of four.
    pub(super) fn decode<R: Refill, const N: usize>(
        &mut self,
        mut bytes: Bytes,
        size: usize,
        is_order_1: bool,
        bits: u32,
    ) -> Result<Vec<u8>> {
        let mut states = [0; N];
        for state in &mut states {
            *state = bytes.u32()?;
        }
        let mut input = Input { bytes: bytes.rest, position: 0, bits };
        let mut out = vec![0; size];
        match is_order_1 {
            false => input.order_0::<R, N>(&self.contexts()[0], &mut states, &mut out),
            true => input.order_1::<R, N>(self.contexts(), &mut states, &mut out),
        }
        ensure!(
            input.position <= input.bytes.len() && states == [R::LOWER_BOUND; N],
            "its rANS data is corrupt"
        );
        Ok(out)
    }
}

struct Input<'a> {
    bytes: &'a [u8],
    position: usize,
    bits: u32,
}

impl Input<'_> {
    /// The states take turns, a symbol each.
    #[inline(never)]
    fn order_0<R: Refill, const N: usize>(
        &mut self,
        context: &Context,
        saved: &mut [u32; N],
        out: &mut [u8],
    ) {
        let (mut input, mut states) = (Self { bits: MOST_BITS, ..*self }, *saved);
        let (rounds, rest) = out.as_chunks_mut::<N>();
        for round in rounds {
            for (symbols, states) in
                round.as_chunks_mut::<4>().0.iter_mut().zip(states.as_chunks_mut::<4>().0)
            {
                let mut window = input.window::<R>();
                for lane in 0..4 {
                    symbols[lane] = input.step::<R>(context, &mut states[lane], &mut window);
                }
            }
        }
        *saved = states;
        for (symbol, state) in rest.iter_mut().zip(saved) {
            *symbol = input.step::<R>(context, state, &mut input.window::<R>());
        }
        self.position = input.position;
    }

    /// Each state has its own part of the output; the last also takes the remainder.
    #[inline(never)]
    fn order_1<R: Refill, const N: usize>(
        &mut self,
        contexts: &[Context; 256],
        saved: &mut [u32; N],
        out: &mut [u8],
    ) {
        let (mut input, mut states) = (Self { ..*self }, *saved);
        let part = out.len() / N;
        let mut previous = [0u8; N];
        for index in 0..part {
            for first in (0..N).step_by(4) {
                let mut window = input.window::<R>();
                for lane in first..first + 4 {
                    previous[lane] = input.step::<R>(
                        &contexts[usize::from(previous[lane])],
                        &mut states[lane],
                        &mut window,
                    );
                    out[lane * part + index] = previous[lane];
                }
            }
        }
        let mut last = previous[N - 1];
        for symbol in &mut out[N * part..] {
            last = input.step::<R>(
                &contexts[usize::from(last)],
                &mut states[N - 1],
                &mut input.window::<R>(),
            );
            *symbol = last;
        }
        (self.position, *saved) = (input.position, states);
    }

    /// Past the end it reads zeros; the caller checks the position afterwards.
    #[inline(always)]
    fn window<R: Refill>(&self) -> u64 {
        #[cold]
        fn padded(bytes: &[u8], position: usize) -> [u8; 8] {
            std::array::from_fn(|index| bytes.get(position + index).copied().unwrap_or(0))
        }
        R::window(match self.bytes.get(self.position..self.position + 8) {
            Some(bytes) => bytes.as_chunks().0[0],
            None => padded(self.bytes, self.position),
        })
    }

    #[inline(always)]
    fn step<R: Refill>(&mut self, context: &Context, state: &mut u32, window: &mut u64) -> u8 {
        let slot = *state & ((1 << self.bits) - 1) & (SLOTS as u32 - 1);
        let symbol = context.symbols[slot as usize];
        let [frequency, start] = context.ranges[usize::from(symbol)].map(u32::from);
        let advanced =
            frequency.wrapping_mul(*state >> self.bits).wrapping_add(slot.wrapping_sub(start));
        let (refilled, taken) = R::refill(advanced, window);
        *state = refilled;
        self.position += taken;
        symbol
    }
}
