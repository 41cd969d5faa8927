//! Decodes up to eight rANS blocks in one loop, with their states side by side in vectors.
//!
//! A *round* decodes one symbol from each of a block's four states. Each round is a long chain of
//! dependent steps, so a single block leaves most of the CPU core idle. Here each block gets a
//! *lane* of four states, and a *pair* of lanes fills a vector of eight 32-bit elements. When a
//! block is finished, the next block takes over its lane.
//!
//! As in `rans`, a state's *slot* is its low bits, a slot's *owner* is the symbol whose frequency
//! range includes the slot, and a *context* is the previous symbol in order 1. To keep the tables
//! small, slots are grouped into *buckets*, and each bucket holds the likely owner of its slots.
//!
//! This decoder is only a shortcut. It gives up on any error, and the decoder in `rans` then
//! decodes the blocks again and reports the error.

use std::{mem, ops::Range};

use bytemuck::must_cast;

use super::{
    rans::{Coded, Model, Refill},
    rans_model::{MOST_BITS, Sizes, share_out},
    rans_refills::refill_pair,
    rans_rows::{ROUNDS, Rows, STATES, with_round},
};
use crate::{
    error::Result,
    simd::{Octets, Simd},
};

/// The number of blocks that are decoded at once.
const LANES: usize = STATES / 4;
const PAIRS: usize = LANES / 2;
/// The eight elements from index `7 - n` on form a mask that selects only element `n` of a vector.
const ONLY_ONE: [u32; 15] = [0, 0, 0, 0, 0, 0, 0, u32::MAX, 0, 0, 0, 0, 0, 0, 0];
/// The most coded bytes that a lane holds at a time.
const HELD_BYTES: usize = 1 << 15;
/// The size of a lane's input buffer, with padding so that 16 bytes can be loaded at any position.
const INPUT_BYTES: usize = HELD_BYTES + 16;
/// Each context has `1 << BUCKET_BITS` buckets, or `1 << FINE_BUCKET_BITS` in a
/// [large](Sizes::is_large) block, since a wrong guess in one lane holds up all the lanes.
const BUCKET_BITS: u32 = 8;
const FINE_BUCKET_BITS: u32 = 10;
const BUCKETS: usize = LANES * (256 << FINE_BUCKET_BITS);
/// An order-0 table with more symbols than this gets an entry for every slot instead of buckets.
const MOST_SYMBOLS_IN_BUCKETS: usize = 6;

/// A symbol and the slots that it owns. From the top: the frequency minus one (12 bits), the first
/// slot (12 bits) and the symbol (8 bits).
type Entry = u32;
/// A value for each state of each lane, laid out so that it can be loaded as vectors.
type EachState = [u32; STATES];

/// The tables and the rANS states of all lanes.
#[repr(align(64))]
pub(super) struct Lanes {
    /// The owner of each bucket's middle slot, indexed by lane and then by context and bucket. Only
    /// the pages that are in use are ever touched.
    buckets: Box<[Entry; BUCKETS]>,
    /// A copy of the coded bytes that each lane will read next.
    inputs: Box<[[u8; INPUT_BYTES]; LANES]>,
    blocks: [Block; LANES],
    states: EachState,
    /// Each state's previous symbol, or zero in order 0.
    contexts: EachState,
    /// The number of bytes that each lane has read from its input.
    positions: [usize; LANES],
    /// The number of bits in a slot.
    bits: EachState,
    slot_masks: EachState,
    /// How far a slot is shifted right to give its bucket.
    bucket_shifts: EachState,
    /// How far a context is shifted left to give its first bucket.
    context_shifts: EachState,
    /// The index of the lane's first bucket.
    first_buckets: EachState,
    /// Selects the bits of the context in order 1. It is zero in order 0, which has no context.
    context_masks: EachState,
}

/// The block that a lane is decoding.
#[derive(Default)]
struct Block {
    /// The block's index among the blocks to decode, or `None` if the lane is idle.
    number: Option<usize>,
    /// The block's output, at its full size.
    out: Vec<u8>,
    /// The number of rounds that have been decoded.
    rounds: usize,
    /// The entries of all symbols, ordered by slot within each context. They are searched when a
    /// bucket's entry does not own the slot.
    owners: Vec<Entry>,
    /// The range of `owners` that belongs to each context.
    owners_by_context: Vec<Range<u32>>,
}

/// How a lane finds the bucket of a state.
struct Layout {
    /// The number of bits in a slot.
    bits: u32,
    bucket_shift: u32,
    /// How far a context is shifted left to give its first bucket, or `None` in order 0.
    context_bits: Option<u32>,
    first_bucket: usize,
}

/// Fills one lane's lookup tables as the block's frequency tables are parsed.
pub(super) struct Filling<'a, S> {
    simd: S,
    buckets: &'a mut [Entry],
    block: &'a mut Block,
    /// The number of bits in the number of a context's bucket.
    bucket_bits: u32,
    bucket_shift: u32,
}

impl<S: Simd> Model for Filling<'_, S> {
    fn set(&mut self, previous: Option<u8>, frequencies: &[(u8, usize)], bits: u32) -> Result<()> {
        let is_exact = previous.is_none() && frequencies.len() > MOST_SYMBOLS_IN_BUCKETS;
        let shift = if is_exact { 0 } else { bits - self.bucket_bits };
        let (context, Block { owners, owners_by_context, .. }) =
            (usize::from(previous.unwrap_or(0)), &mut *self.block);
        let (buckets, first_owner) =
            (&mut self.buckets[context << self.bucket_bits..][..1 << (bits - shift)], owners.len());
        // Gives the first bucket whose middle slot is at or after `slot`.
        let first_bucket_from = |slot: usize| (slot + ((1 << shift) - 1) / 2) >> shift;
        self.bucket_shift = shift;
        self.simd.vectorize(
            #[inline(always)]
            || {
                let owned = share_out(
                    frequencies,
                    bits,
                    #[inline(always)]
                    |symbol, share| {
                        let entry = u32::from(share.frequency - 1) << 20
                            | u32::from(share.start) << 8
                            | u32::from(symbol);
                        fill_from(
                            buckets,
                            first_bucket_from(share.start.into())..first_bucket_from(share.end()),
                            entry,
                        );
                        owners.push(entry);
                    },
                )?;
                // The remaining buckets have no owner, so they need entries that match none of
                // their slots. An entry of zero matches only slot 0, which is in bucket 0, so that
                // bucket gets an entry for the last slot instead.
                buckets[first_bucket_from(owned)..].fill(0);
                buckets[0] |= if first_bucket_from(owned) == 0 { 0xfff << 8 } else { 0 };
                owners_by_context[context] = first_owner as u32..owners.len() as u32;
                Ok(())
            },
        )
    }
}

/// Fills `range` of `buckets` with `entry`, and may also overwrite entries after the range. Most
/// ranges are short, and a fixed store of 16 entries is faster for them. The excess does no harm,
/// because the buckets are filled in ascending order.
#[inline(always)]
fn fill_from(buckets: &mut [Entry], range: Range<usize>, entry: Entry) {
    match buckets[range.start..].first_chunk_mut::<16>() {
        Some(short) if range.len() <= 16 => *short = [entry; 16],
        _ => buckets[range].fill(entry),
    }
}

impl Lanes {
    pub(super) fn new() -> Self {
        Self {
            buckets: bytemuck::zeroed_box(),
            inputs: bytemuck::zeroed_box(),
            blocks: Default::default(),
            states: [0; _],
            contexts: [0; _],
            positions: [0; _],
            bits: [0; _],
            slot_masks: [0; _],
            bucket_shifts: [0; _],
            context_shifts: [0; _],
            first_buckets: [0; _],
            context_masks: [0; _],
        }
    }

    /// Decodes blocks that have these `sizes`, which should be sorted longest first.
    /// `read_tables` is called with a block's index to parse that block's frequency tables. Returns
    /// the data of every block, or `None` if any block cannot be decoded.
    #[inline(always)]
    pub(super) fn decode<'a, R: Refill, S: Octets>(
        &mut self,
        simd: S,
        sizes: &[Sizes],
        mut read_tables: impl FnMut(usize, &mut Filling<S>) -> Result<Coded<'a>>,
    ) -> Option<Vec<Vec<u8>>> {
        let (mut outputs, mut waiting) = (vec![Vec::new(); sizes.len()], sizes.iter().enumerate());
        self.blocks.iter_mut().for_each(|block| block.number = None);
        let mut rows = Rows::new();
        // Each lane's coded bytes, from the start of its input buffer on.
        let mut inputs: [&[u8]; LANES] = [&[]; LANES];
        let bits_for = |size: Sizes| if size.is_large() { FINE_BUCKET_BITS } else { BUCKET_BITS };
        // An unused context after each small table staggers the lanes in memory, so that their busy
        // contexts do not compete for the same cache sets.
        let lane_buckets =
            (257 << bits_for(*sizes.iter().max_by_key(|it| it.is_large())?)).min(BUCKETS / LANES);
        loop {
            for (lane, input) in inputs.iter_mut().enumerate() {
                let first_bucket = lane * lane_buckets;
                if self.blocks[lane].number.is_some() {
                    // A round takes at most eight bytes, and the end of a block takes one more round.
                    if self.positions[lane] > HELD_BYTES - 8 * (ROUNDS + 1) {
                        *input = input.get(self.positions[lane]..)?;
                        self.hold(lane, input);
                    }
                    continue;
                }
                let Some((number, &size)) = waiting.next() else {
                    self.idle::<R>(lane, first_bucket);
                    continue;
                };
                let block = &mut self.blocks[lane];
                (block.number, block.out, block.rounds) = (Some(number), vec![0; size.decoded], 0);
                block.owners.clear();
                block.owners_by_context.resize(256, 0..0);
                let (buckets, bucket_bits) =
                    (&mut self.buckets[first_bucket..][..lane_buckets], bits_for(size));
                let mut filling = Filling { simd, buckets, block, bucket_bits, bucket_shift: 0 };
                let (coded, bucket_shift) =
                    (read_tables(number, &mut filling).ok()?, filling.bucket_shift);
                let Coded { bytes, is_order_1, bits } = coded;
                let states;
                (states, *input) = bytes.rest.split_first_chunk::<16>()?;
                let states = must_cast::<_, [u32; 4]>(*states).map(u32::from_le);
                // The loop compares states as signed numbers, so their top bits must be clear.
                if states.iter().any(|state| state >> 31 != 0) {
                    return None;
                }
                self.hold(lane, input);
                let context_bits = is_order_1.then_some(bucket_bits);
                self.configure(
                    lane,
                    states,
                    Layout { bits, bucket_shift, context_bits, first_bucket },
                );
            }
            let busy = self.blocks.iter().filter(|block| block.number.is_some());
            let Some(count) = busy.map(|block| block.out.len() / 4 - block.rounds).min() else {
                return Some(outputs);
            };
            let count = count.min(ROUNDS);
            match self.blocks[LANES / 2..].iter().any(|block| block.number.is_some()) {
                true => self.run::<R, S, PAIRS>(simd, &mut rows, count)?,
                false => self.run::<R, S, { PAIRS / 2 }>(simd, &mut rows, count)?,
            }
            for (lane, input) in inputs.iter().enumerate() {
                let Block { number: Some(number), ref mut out, ref mut rounds, .. } =
                    self.blocks[lane]
                else {
                    continue;
                };
                let (part, decoded) = (out.len() / 4, *rounds..*rounds + count);
                match self.context_masks[4 * lane] {
                    0 => rows.write_order_0(simd, lane, decoded, out),
                    _ => rows.write_order_1(simd, lane, decoded, out, part),
                }
                *rounds += count;
                if *rounds == part {
                    outputs[number] = self.finish::<R>(lane, input.len())?;
                }
            }
        }
    }

    /// Sets up a lane that has no block, so that the loop can run over the lane harmlessly. The
    /// lane gets a single symbol that owns every slot, and decoding such a symbol neither changes a
    /// state nor reads input.
    fn idle<R: Refill>(&mut self, lane: usize, first_bucket: usize) {
        self.buckets[first_bucket] = 0xfff << 20;
        let layout =
            Layout { bits: MOST_BITS, bucket_shift: MOST_BITS, context_bits: None, first_bucket };
        self.configure(lane, [R::LOWER_BOUND as u32; 4], layout);
    }

    /// Copies the start of `input` into the buffer of `lane`, which goes on reading from there.
    fn hold(&mut self, lane: usize, input: &[u8]) {
        let held = &input[..input.len().min(HELD_BYTES)];
        self.inputs[lane][..held.len()].copy_from_slice(held);
        self.positions[lane] = 0;
    }

    /// Starts `lane` from these states.
    fn configure(&mut self, lane: usize, states: [u32; 4], layout: Layout) {
        let Layout { bits, bucket_shift, context_bits, first_bucket } = layout;
        for (all, value) in [
            (&mut self.contexts, 0),
            (&mut self.bits, bits),
            (&mut self.slot_masks, (1 << bits) - 1),
            (&mut self.bucket_shifts, bucket_shift),
            (&mut self.context_masks, context_bits.map_or(0, |_| 0xff)),
            (&mut self.context_shifts, context_bits.unwrap_or(0)),
            (&mut self.first_buckets, first_bucket as u32),
        ] {
            all.as_chunks_mut().0[lane] = [value; 4];
        }
        self.states.as_chunks_mut().0[lane] = states;
    }

    /// Decodes `count` rounds in the first `BUSY_PAIRS` pairs of lanes, and stores the symbols in `rows`.
    ///
    /// All the lookups of a round are started before any of their results is used, so that the delays
    /// of the loads overlap.
    #[inline(always)]
    fn run<R: Refill, S: Octets, const BUSY_PAIRS: usize>(
        &mut self,
        simd: S,
        rows: &mut Rows,
        count: usize,
    ) -> Option<()> {
        let mut states: [S::Octet; PAIRS] = must_cast(self.states);
        let mut contexts: [S::Octet; PAIRS] = must_cast(self.contexts);
        let mut found = states;
        // The pairs are unrolled with a macro, because the compiler would not unroll a loop over
        // them, and would then keep the vectors in memory instead of in registers.
        macro_rules! each_pair {
            ($pair:ident => $step:expr) => { each_pair!($pair => $step; 0 1 2 3) };
            ($pair:ident => $step:expr; $($number:literal)+) => {$( let $pair = $number; if $pair < BUSY_PAIRS { $step; } )+};
        }
        for round in 0..count {
            let words = rows.of_round(round).as_chunks_mut::<8>().0;
            each_pair!(pair => found[pair] = self.look_up(simd, pair, states[pair], contexts[pair]));
            each_pair!(pair => {
                let (entries, offsets) = self.checked(simd, pair, found[pair], states[pair], contexts[pair])?;
                states[pair] = self.advance::<R, S>(simd, pair, states[pair], entries, offsets);
                contexts[pair] = simd.intersect(entries, simd.octet(of_pair(&self.context_masks, pair)));
                words[pair] = must_cast(with_round(simd, must_cast(words[pair]), entries));
            });
        }
        rows.end_after(count);
        (self.states, self.contexts) = (must_cast(states), must_cast(contexts));
        Some(())
    }

    #[inline(always)]
    fn slots<S: Octets>(&self, simd: S, pair: usize, states: S::Octet) -> S::Octet {
        simd.intersect(states, simd.octet(of_pair(&self.slot_masks, pair)))
    }

    /// Returns the entry of the bucket that each of the pair's eight states falls in. An entry may
    /// not own the state's slot, which [`Self::checked`] corrects.
    #[inline(always)]
    fn look_up<S: Octets>(
        &self,
        simd: S,
        pair: usize,
        states: S::Octet,
        contexts: S::Octet,
    ) -> S::Octet {
        let buckets = simd
            .lower(self.slots(simd, pair, states), simd.octet(of_pair(&self.bucket_shifts, pair)));
        let tables = simd.raise(contexts, simd.octet(of_pair(&self.context_shifts, pair)));
        let tables = simd.plus(tables, simd.octet(of_pair(&self.first_buckets, pair)));
        simd.pick(&self.buckets, simd.plus(tables, buckets))
    }

    /// Replaces each of `entries` that does not own its state's slot, which is rare, with the real
    /// owner. Returns the entries and each slot's offset among its owner's slots, or `None` if a
    /// slot has no owner.
    #[inline(always)]
    fn checked<S: Octets>(
        &self,
        simd: S,
        pair: usize,
        mut entries: S::Octet,
        states: S::Octet,
        contexts: S::Octet,
    ) -> Option<(S::Octet, S::Octet)> {
        let slots = self.slots(simd, pair, states);
        let mut offsets = offsets_in(simd, entries, slots);
        let left = simd.minus(simd.lower(entries, simd.octet([20; 8])), offsets);
        let mut missed = simd.signs(simd.unite(offsets, left));
        while missed != 0 {
            std::hint::cold_path();
            let state = missed.trailing_zeros() as usize;
            let [context, slot, wrong] =
                [contexts, slots, entries].map(|it| must_cast::<_, [u32; 8]>(it)[state]);
            let change = self.owner(8 * pair + state, context, slot)?.wrapping_sub(wrong);
            let only = simd.octet(*ONLY_ONE[7 - state..].first_chunk()?);
            entries = simd.plus(entries, simd.intersect(simd.octet([change; 8]), only));
            (offsets, missed) = (offsets_in(simd, entries, slots), missed & (missed - 1));
        }
        Some((entries, offsets))
    }

    /// Returns the pair's states after removing the decoded symbols and refilling from the input.
    #[inline(always)]
    fn advance<R: Refill, S: Octets>(
        &mut self,
        simd: S,
        pair: usize,
        states: S::Octet,
        entries: S::Octet,
        offsets: S::Octet,
    ) -> S::Octet {
        let quotients = simd.lower(states, simd.octet(of_pair(&self.bits, pair)));
        let product = simd.times(simd.lower(entries, simd.octet([20; 8])), quotients);
        let states = simd.plus(product, simd.plus(quotients, offsets));

        let (states, used) = refill_pair::<R, S>(
            simd,
            states,
            [self.next_bytes(2 * pair), self.next_bytes(2 * pair + 1)],
        );
        self.positions[2 * pair] += used[0];
        self.positions[2 * pair + 1] += used[1];
        states
    }

    #[inline(always)]
    fn next_bytes(&self, lane: usize) -> &[u8; 16] {
        // The remainder keeps a corrupt block's reads within the buffer. `finish` detects that such a
        // block has read too far.
        self.inputs[lane][self.positions[lane] % HELD_BYTES..].first_chunk().expect("it is padded")
    }

    /// Searches for the entry that owns `slot` in `context`. `state` is the state's index among all
    /// lanes.
    #[inline(always)]
    fn owner(&self, state: usize, context: u32, slot: u32) -> Option<Entry> {
        let block = &self.blocks[state / 4];
        let range = block.owners_by_context.get(context as usize)?;
        let owners = block.owners.get(range.start as usize..range.end as usize)?;
        let later = owners.partition_point(|entry| entry >> 8 & 0xfff <= slot);
        owners.get(later.wrapping_sub(1)).copied().filter(|&entry| miss(entry, slot) >> 31 == 0)
    }

    /// Decodes the last symbols of a lane's block, which do not fill a round,
    /// and frees the lane. Returns `None` if the final states are wrong or the block
    /// read more than the `input_bytes` that it had left when its buffer was last filled.
    #[inline(always)]
    fn finish<R: Refill>(&mut self, lane: usize, input_bytes: usize) -> Option<Vec<u8>> {
        let (mut out, is_order_1) =
            (mem::take(&mut self.blocks[lane].out), self.context_masks[4 * lane] != 0);
        // In order 1 the last state decodes all remaining symbols. In order 0 the states take
        // turns.
        for (extra, symbol) in out.as_chunks_mut::<4>().1.iter_mut().enumerate() {
            let state = 4 * lane + if is_order_1 { 3 } else { extra };
            let (value, bits) = (self.states[state], self.bits[state]);
            let slot = value & ((1 << bits) - 1);
            let entry = self.owner(state, self.contexts[state], slot)?;
            let advanced = ((entry >> 20) + 1) * (value >> bits) + offset(entry, slot);
            let (window, mut used) =
                (self.inputs[lane].get(self.positions[lane]..)?.first_chunk()?, 0);
            self.states[state] = R::refill(advanced.into(), window, &mut used) as u32;
            self.contexts[state] = entry & self.context_masks[state];
            self.positions[lane] += used;
            *symbol = entry as u8;
        }
        let is_sound = self.states[4 * lane..][..4] == [R::LOWER_BOUND as u32; 4]
            && self.positions[lane] <= input_bytes;
        self.blocks[lane].number = None;
        is_sound.then_some(out)
    }
}

/// Returns the values for the eight states of one pair of lanes.
#[inline(always)]
fn of_pair(all: &EachState, pair: usize) -> [u32; 8] {
    all.as_chunks().0[pair]
}

/// Returns [`offset`] for eight entries and slots at once.
#[inline(always)]
fn offsets_in<S: Octets>(simd: S, entries: S::Octet, slots: S::Octet) -> S::Octet {
    simd.minus(
        slots,
        simd.intersect(simd.lower(entries, simd.octet([8; 8])), simd.octet([0xfff; 8])),
    )
}

/// Returns the distance of `slot` from the entry's first slot, which wraps around if `slot` is
/// lower.
#[inline(always)]
fn offset(entry: Entry, slot: u32) -> u32 {
    slot.wrapping_sub(entry >> 8 & 0xfff)
}

/// Returns a word whose top bit is set if `entry` does not own `slot`.
#[inline(always)]
fn miss(entry: Entry, slot: u32) -> u32 {
    offset(entry, slot) | (entry >> 20).wrapping_sub(offset(entry, slot))
}
