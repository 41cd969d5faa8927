//! Finds the symbol that owns a slot of a rANS state.
//!
//! A slot that no symbol owns gets a frequency of zero, and a context left from an earlier block
//! is reached only by a corrupt one. Either ruins the state, which the final check then sees.

use crate::error::{Result, ensure};

pub(super) const MOST_BITS: u32 = 12;
const SLOTS: usize = 1 << MOST_BITS;

/// A symbol's slots.
#[derive(Clone, Copy, Default)]
pub(super) struct Share {
    pub(super) start: u16,
    pub(super) frequency: u16,
}

/// The owner of a slot, its frequency, and which of its slots this is.
pub(super) type Found<Symbol> = (Symbol, u64, u64);

/// Gives each symbol that occurs its part of `1 << bits` slots.
#[inline(always)]
pub(super) fn share_out(
    frequencies: &[(u8, usize)],
    bits: u32,
    mut take: impl FnMut(u8, Share),
) -> Result<usize> {
    let mut start = 0;
    for &(symbol, frequency) in frequencies.iter().filter(|(_, frequency)| *frequency > 0) {
        ensure!(
            frequency <= (1 << bits) - start,
            "the frequencies of a rANS table add up to too much"
        );
        take(symbol, Share { start: start as u16, frequency: frequency as u16 });
        start += frequency;
    }
    Ok(start)
}

impl Share {
    pub(super) fn end(self) -> usize {
        usize::from(self.start + self.frequency)
    }
}

/// An entry for every slot.
pub(super) struct Order0 {
    /// The frequency and the offset of [`Found`].
    steps: [[u16; 2]; SLOTS],
    symbols: [u8; SLOTS],
}

impl Order0 {
    pub(super) fn new() -> Self {
        Self { steps: [[0; 2]; _], symbols: [0; _] }
    }

    pub(super) fn set(&mut self, frequencies: &[(u8, usize)]) -> Result<()> {
        let owned = share_out(frequencies, MOST_BITS, |symbol, share| {
            let steps = self.steps[share.start.into()..share.end()].iter_mut();
            steps.enumerate().for_each(|(offset, step)| *step = [share.frequency, offset as u16]);
            self.symbols[share.start.into()..share.end()].fill(symbol);
        })?;
        self.steps[owned..].fill([0; 2]);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn find(&self, slot: usize) -> Found<u8> {
        (self.symbols[slot], self.steps[slot][0].into(), self.steps[slot][1].into())
    }
}

/// An entry for every slot of every context would overflow the first-level cache. So a context
/// has 256 buckets of slots, each holding the owner of its middle slot. That is nearly always the
/// answer; otherwise a search finds it.
pub(super) struct Order1 {
    /// Start, frequency and [`Context`] of the owner, and padding.
    buckets: Box<[[u16; 4]; 1 << 16]>,
    owners: Vec<Vec<(u8, Share)>>,
}

/// A symbol as the index of the first bucket for the symbols that follow it.
type Context = u16;

fn context_after(symbol: u8) -> Context {
    Context::from(symbol) << 8
}

#[inline(always)]
pub(super) fn symbol_of(context: Context) -> u8 {
    (context >> 8) as u8
}

impl Order1 {
    pub(super) fn new() -> Self {
        let buckets = vec![[0; 4]; 1 << 16].try_into().expect("the lengths agree");
        Self { buckets, owners: vec![Vec::new(); 256] }
    }

    pub(super) fn set(
        &mut self,
        previous: u8,
        frequencies: &[(u8, usize)],
        bits: u32,
    ) -> Result<()> {
        let buckets = &mut self.buckets[context_after(previous).into()..][..256];
        let owners = &mut self.owners[usize::from(previous)];
        let first_bucket_from = |slot: usize| (slot + (1 << (bits - 9)) - 1) >> (bits - 8);
        owners.clear();
        let owned = share_out(frequencies, bits, |symbol, share| {
            let entry = [share.start, share.frequency, context_after(symbol), 0];
            buckets[first_bucket_from(share.start.into())..first_bucket_from(share.end())]
                .fill(entry);
            owners.push((symbol, share));
        })?;
        buckets[first_bucket_from(owned)..].fill([0; 4]);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn find(&self, context: Context, slot: usize, bits: u32) -> Found<Context> {
        let [start, frequency, next, _] = &self.buckets[usize::from(context) | slot >> (bits - 8)];
        let (frequency, offset) =
            (u64::from(*frequency), (slot as u64).wrapping_sub((*start).into()));
        if offset < frequency {
            return (*next, frequency, offset);
        }
        std::hint::cold_path();
        let mut owners = self.owners[usize::from(symbol_of(context))].iter();
        let (symbol, share) =
            owners.find(|(_, share)| share.end() > slot).copied().unwrap_or_default();
        (context_after(symbol), share.frequency.into(), slot as u64 - u64::from(share.start))
    }
}
