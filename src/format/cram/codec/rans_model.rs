//! The lookup tables with which the loops in `rans` find the next symbol of a rANS state.
//!
//! The low bits of a state are its *slot*. Each symbol *owns* as many consecutive slots as its
//! frequency, and the next symbol is the owner of the state's slot.
//!
//! A lookup never fails. A slot that no symbol owns gets a frequency of zero, and an order-1 table
//! that is left over from an earlier block is reached only by corrupt data. Both cases ruin the
//! state, which the check of the final states then detects.

use crate::error::{Result, ensure};

/// The most bits that a slot can have. Order 0 always uses this many.
pub(super) const MOST_BITS: u32 = 12;
const SLOTS: usize = 1 << MOST_BITS;

/// The size of a stream as it is stored, and once it is decoded.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub(super) coded: usize,
    pub(super) decoded: usize,
}

impl Sizes {
    /// Whether the time for filling the stream's tables is small beside the time for decoding it.
    pub(super) fn is_large(self) -> bool {
        self.decoded >= 100_000
    }

    /// Whether a table with many entries for each context pays. A stream that compresses poorly has many
    /// kinds of symbol, so that a small table would often give the wrong one.
    pub(super) fn repay_fine_table(self) -> bool {
        self.is_large() && self.coded > self.decoded / 3
    }
}

/// The slots that one symbol owns: `frequency` slots from `start` on.
#[derive(Clone, Copy, Default)]
pub(super) struct Share {
    pub(super) start: u16,
    pub(super) frequency: u16,
}

/// The result of looking up a slot: the symbol that owns the slot, the symbol's frequency, and the
/// slot's offset among the symbol's slots.
pub(super) type Found<Symbol> = (Symbol, u64, u64);

/// Divides the `1 << bits` slots among the symbols in order, and calls `take` with the share of
/// each symbol whose frequency is not zero. Returns the number of slots that were given out.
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

/// The order-0 lookup table, which has an entry for every slot.
pub(super) struct Order0 {
    /// The frequency and the offset for each slot, as in [`Found`].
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

/// A table in which order 1 finds its symbols.
pub(super) trait Lookup {
    /// Looks up `slot`, which has this many `bits`, in the table for `context`.
    fn find(&self, context: Context, slot: usize, bits: u32) -> Found<Context>;
}

/// The order-1 lookup tables, one for each context (previous symbol).
///
/// An entry for every slot of every context would overflow the first-level cache. So each context's
/// slots are grouped into 256 buckets, and a bucket holds the owner of its middle slot. That symbol
/// nearly always owns the slot that is looked up; if not, `owners` is searched.
pub(super) struct Order1 {
    /// For each context and bucket, the owner's first slot, its frequency, the owner itself as a
    /// [`Context`], and a word of padding.
    buckets: Box<[[u16; 4]; 1 << 16]>,
    /// For each context, all symbols and their shares, in the order of their slots.
    owners: Vec<Vec<(u8, Share)>>,
}

/// A symbol shifted left by 8 bits. That is the index of the first bucket in the table for the
/// symbols that follow it, so a decoded symbol serves directly as the next context.
pub(super) type Context = u16;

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
        // Gives the first bucket whose middle slot is at or after `slot`.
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
}

impl Lookup for Order1 {
    #[inline(always)]
    fn find(&self, context: Context, slot: usize, bits: u32) -> Found<Context> {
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

pub(super) const ENTRIES: usize = 256 << MOST_BITS;

/// From the top: the symbol's frequency minus one (12 bits), the slot's offset among the symbol's slots
/// (12 bits), and the symbol (8 bits).
pub(super) type Entry = u32;

/// A table with an entry for every slot of every context. It takes longer to fill than [`Order1`] does,
/// but a lookup never has to search, which pays for a large block with many kinds of symbol.
pub(super) struct EverySlot {
    /// The entries by context and then by slot. Only the pages of the contexts in use are ever touched.
    pub(super) entries: Box<[Entry; ENTRIES]>,
    /// Whether the current stream has given a table for context 0, in which every state starts.
    pub(super) has_first_context: bool,
}

impl EverySlot {
    pub(super) fn new() -> Self {
        Self { entries: bytemuck::zeroed_box(), has_first_context: false }
    }

    pub(super) fn set(
        &mut self,
        context: u8,
        frequencies: &[(u8, usize)],
        bits: u32,
    ) -> Result<()> {
        self.has_first_context |= context == 0;
        let entries = &mut self.entries[usize::from(context) << bits..][..1 << bits];
        let owned = share_out(frequencies, bits, |symbol, share| {
            let first = u32::from(share.frequency - 1) << 20 | u32::from(symbol);
            let own = &mut entries[share.start.into()..share.end()];
            own.iter_mut().zip(0_u32..).for_each(|(entry, offset)| *entry = first + (offset << 8));
        })?;
        // A slot that no symbol owns leads to the last slot of the same context, which then has no owner
        // either. The state stays there, and so fails the check of the final states.
        let last_slot = (1 << bits) - 1;
        entries[owned..].fill(last_slot << 20 | last_slot << 8 | u32::from(context));
        Ok(())
    }
}

impl Lookup for EverySlot {
    #[inline(always)]
    fn find(&self, context: Context, slot: usize, bits: u32) -> Found<Context> {
        let entry = self.entries[usize::from(context) << (bits - 8) | slot];
        ((entry << 8) as Context, u64::from(entry >> 20) + 1, u64::from(entry >> 8 & 0xfff))
    }
}
