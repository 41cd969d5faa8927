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

use std::ops::Range;

use bytemuck::{must_cast, must_cast_ref};

use super::{
    rans::{Coded, Model, Refill},
    rans_model::{MOST_BITS, share_out},
};
use crate::{
    error::Result,
    simd::{Octets, Simd},
};

/// The number of blocks that are decoded at once.
const LANES: usize = 8;
const PAIRS: usize = LANES / 2;
/// The eight elements from index `7 - n` on form a mask that selects only element `n` of a vector.
const ONLY_ONE: [u32; 15] = [0, 0, 0, 0, 0, 0, 0, u32::MAX, 0, 0, 0, 0, 0, 0, 0];
const STATES: usize = 4 * LANES;
/// The largest compressed block that fits a lane's input buffer.
pub(super) const MOST_DATA_BYTES: usize = 1 << 15;
/// The size of a lane's input buffer, with padding so that 16 bytes can be loaded at any position.
const INPUT_BYTES: usize = MOST_DATA_BYTES + 16;
/// Each context has `1 << BUCKET_BITS` buckets.
const BUCKET_BITS: u32 = 8;
/// The size of a lane's table: the buckets of 256 contexts and of one unused context. The unused
/// context staggers the lanes in memory, so that their busy contexts do not compete for the same
/// cache sets.
const BUCKETS: usize = 257 << BUCKET_BITS;
/// An order-0 table with more symbols than this gets an entry for every slot instead of buckets.
const MOST_SYMBOLS_IN_BUCKETS: usize = 6;
/// The most rounds that are decoded before their symbols are copied out to each lane's block.
const ROWS: usize = 64;
/// A byte shuffle that gathers the low 16 bits of four 32-bit elements.
const INDEXES: [u8; 16] = [0, 1, 4, 5, 8, 9, 12, 13, 0, 1, 4, 5, 8, 9, 12, 13];
/// A byte shuffle that gathers the low bytes of four 32-bit elements, which in an [`Entry`] are the
/// symbols.
const SYMBOLS: [u8; 16] = [0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12];
/// A byte shuffle that copies the low byte of each 32-bit element to all its bytes. Keeping only
/// the second byte then turns an [`Entry`] into the next context.
const CONTEXTS: [u8; 16] = [0, 0, 0, 0, 4, 4, 4, 4, 8, 8, 8, 8, 12, 12, 12, 12];

/// A symbol and the slots that it owns. From the top: the frequency minus one (12 bits), the first
/// slot (12 bits) and the symbol (8 bits).
type Entry = u32;
/// A value for each state of each lane, laid out so that it can be loaded as vectors.
type EachState = [u32; STATES];

/// The tables and the rANS states of all lanes.
#[repr(align(64))]
pub(super) struct Lanes {
    /// The owner of each bucket's middle slot, indexed by lane and then by context and bucket.
    buckets: Box<[[Entry; BUCKETS]; LANES]>,
    /// A copy of each lane's coded bytes.
    inputs: Box<[[u8; INPUT_BYTES]; LANES]>,
    blocks: [Block; LANES],
    states: EachState,
    /// Each state's previous symbol, shifted left by [`BUCKET_BITS`] to its place in a bucket
    /// index.
    contexts: EachState,
    /// The number of bytes that each lane has read from its input.
    positions: [usize; LANES],
    /// The number of bits in a slot.
    bits: EachState,
    slot_masks: EachState,
    /// How far a slot is shifted right to give its bucket.
    bucket_shifts: EachState,
    /// Selects the bits of the context in order 1. It is zero in order 0, which has no context.
    context_masks: EachState,
}

/// The block that a lane is decoding.
#[derive(Default)]
struct Block {
    /// The block's index among the blocks to decode, or `None` if the lane is idle.
    number: Option<usize>,
    /// The block's decompressed size.
    size: usize,
    /// The number of coded bytes after the initial states.
    input_bytes: usize,
    /// The symbols that have been decoded, as the four states' symbols for each round.
    rounds: Vec<[u8; 4]>,
    /// The entries of all symbols, ordered by slot within each context. They are searched when a
    /// bucket's entry does not own the slot.
    owners: Vec<Entry>,
    /// The range of `owners` that belongs to each context.
    owners_by_context: Vec<Range<u32>>,
}

/// Fills one lane's lookup tables as the block's frequency tables are parsed.
pub(super) struct Filling<'a, S> {
    simd: S,
    buckets: &'a mut [Entry; BUCKETS],
    block: &'a mut Block,
    bucket_shift: u32,
}

impl<S: Simd> Model for Filling<'_, S> {
    fn set(&mut self, previous: Option<u8>, frequencies: &[(u8, usize)], bits: u32) -> Result<()> {
        let is_exact = previous.is_none() && frequencies.len() > MOST_SYMBOLS_IN_BUCKETS;
        let shift = if is_exact { 0 } else { bits - BUCKET_BITS };
        let (context, Block { owners, owners_by_context, .. }) =
            (usize::from(previous.unwrap_or(0)), &mut *self.block);
        let (buckets, first_owner) =
            (&mut self.buckets[context << BUCKET_BITS..][..1 << (bits - shift)], owners.len());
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

/// The tables for refilling (renormalising) a lane's four states at once. In an index, the low four
/// bits say which states need a refill, and the high four bits say which of those need a second
/// unit of input.
struct Refills {
    /// Two byte shuffles whose results are combined. The first shifts the states up to make room,
    /// and the second moves input bytes into that room. A place of 0x80 gives a zero byte.
    places: [[[u8; 16]; 2]; 256],
    /// The number of input bytes that the refill consumes.
    used: [usize; 256],
}

/// Builds the refill tables for a format that reads `unit` bytes at a time.
const fn refills(unit: usize) -> Refills {
    let mut tables = Refills { places: [[[0x80; 16]; 2]; _], used: [0; _] };
    let mut index = 0;
    while index < 256 * 16 {
        let (needs, place) = (index / 16, index % 16);
        let (state, byte, earlier) = (place / 4, place % 4, tables.used[needs]);
        let taken = unit * (needs >> state & 0x11_usize).count_ones() as usize;
        if byte >= taken {
            tables.places[needs][0][place] = (place - taken) as u8;
        } else {
            // When rANS 4x8 reads two bytes, the first becomes the more significant. A 16-bit word
            // of rANS Nx16 is little-endian.
            tables.places[needs][1][place] =
                (earlier + if unit == 1 { taken - 1 - byte } else { byte }) as u8;
        }
        tables.used[needs] += if byte == 3 { taken } else { 0 };
        index += 1;
    }
    tables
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
            context_masks: [0; _],
        }
    }

    /// Decodes blocks whose decompressed sizes are `sizes`, which should be sorted longest first.
    /// `read_tables` is called with a block's index to parse that block's frequency tables. Returns
    /// the data of every block, or `None` if any block cannot be decoded.
    #[inline(always)]
    pub(super) fn decode<'a, R: Refill, S: Octets>(
        &mut self,
        simd: S,
        sizes: &[usize],
        mut read_tables: impl FnMut(usize, &mut Filling<S>) -> Result<Coded<'a>>,
    ) -> Option<Vec<Vec<u8>>> {
        let (mut outputs, mut waiting) = (vec![Vec::new(); sizes.len()], sizes.iter().enumerate());
        self.blocks.iter_mut().for_each(|block| block.number = None);
        let mut rows = [[simd.octet([0; 8]); PAIRS]; ROWS];
        loop {
            for lane in 0..LANES {
                if self.blocks[lane].number.is_some() {
                    continue;
                }
                let Some((number, &size)) = waiting.next() else {
                    self.idle::<R>(lane);
                    continue;
                };
                let block = &mut self.blocks[lane];
                (block.number, block.size) = (Some(number), size);
                block.rounds.clear();
                block.owners.clear();
                block.owners_by_context.resize(256, 0..0);
                let mut filling =
                    Filling { simd, buckets: &mut self.buckets[lane], block, bucket_shift: 0 };
                let (coded, shift) =
                    (read_tables(number, &mut filling).ok()?, filling.bucket_shift);
                self.start(lane, coded, shift)?;
            }
            let busy = self.blocks.iter().filter(|block| block.number.is_some());
            let Some(count) = busy.map(|block| block.size / 4 - block.rounds.len()).min() else {
                return Some(outputs);
            };
            let rows = &mut rows[..count.min(ROWS)];
            self.run::<R, S>(simd, rows)?;
            for lane in 0..LANES {
                let block = &mut self.blocks[lane];
                let Some(number) = block.number else { continue };
                let done = block.rounds.len();
                block.rounds.resize(done + rows.len(), [0; 4]);
                for (symbols, row) in block.rounds[done..].iter_mut().zip(&*rows) {
                    let entries = must_cast_ref::<_, [[u8; 16]; LANES]>(row)[lane];
                    *symbols = simd.shuffle_bytes(entries, &SYMBOLS).as_chunks().0[0];
                }
                if block.rounds.len() == block.size / 4 {
                    outputs[number] = self.finish::<R>(lane)?;
                }
            }
        }
    }

    /// Sets up a lane that has no block, so that the loop can run over the lane harmlessly. The
    /// lane gets a single symbol that owns every slot, and decoding such a symbol neither changes a
    /// state nor reads input.
    fn idle<R: Refill>(&mut self, lane: usize) {
        self.buckets[lane][0] = 0xfff << 20;
        self.configure(lane, [R::LOWER_BOUND as u32; 4], [MOST_BITS, MOST_BITS, 0]);
    }

    /// Loads a block's initial states and coded bytes into `lane`. Returns `None` if they do not
    /// suit this decoder.
    fn start(&mut self, lane: usize, coded: Coded, bucket_shift: u32) -> Option<()> {
        let Coded { bytes, is_order_1, bits } = coded;
        let (states, input) = bytes.rest.split_first_chunk::<16>()?;
        let states = std::array::from_fn(|state| u32::from_le_bytes(states.as_chunks().0[state]));
        self.inputs[lane].get_mut(..input.len())?.copy_from_slice(input);
        self.blocks[lane].input_bytes = input.len();
        self.configure(
            lane,
            states,
            [bits, bucket_shift, if is_order_1 { 0xff << BUCKET_BITS } else { 0 }],
        );
        // The loop compares states as signed numbers, so their top bits must be clear.
        states.iter().all(|state| state >> 31 == 0).then_some(())
    }

    /// Resets `lane` to these states, with the given slot bits, bucket shift and context mask.
    fn configure(&mut self, lane: usize, states: [u32; 4], [bits, shift, mask]: [u32; 3]) {
        let Self { contexts, bucket_shifts, context_masks, .. } = self;
        for (all, value) in [
            (contexts, 0),
            (&mut self.bits, bits),
            (&mut self.slot_masks, (1 << bits) - 1),
            (bucket_shifts, shift),
            (context_masks, mask),
        ] {
            all.as_chunks_mut().0[lane] = [value; 4];
        }
        (self.states.as_chunks_mut().0[lane], self.positions[lane]) = (states, 0);
    }

    /// Decodes one round in every lane for each of `rows`, and stores the symbols' entries in the
    /// row.
    ///
    /// Each pair of lanes starts its next table lookup as soon as it has advanced, but uses the
    /// result only after the other pairs have had their turn. That hides the latency of the loads.
    #[inline(always)]
    fn run<R: Refill, S: Octets>(&mut self, simd: S, rows: &mut [[S::Octet; PAIRS]]) -> Option<()> {
        let mut states: [S::Octet; PAIRS] = must_cast(self.states);
        let mut contexts: [S::Octet; PAIRS] = must_cast(self.contexts);
        let mut found = states;
        // The pairs are unrolled with a macro, because the compiler would not unroll a loop over
        // them, and would then keep the vectors in memory instead of in registers.
        macro_rules! each_pair {
            ($pair:ident => $step:expr) => { each_pair!($pair => $step; 0 1 2 3) };
            ($pair:ident => $step:expr; $($number:literal)+) => {$( let $pair = $number; $step; )+};
        }
        each_pair!(pair => found[pair] = self.look_up(simd, pair, states[pair], contexts[pair]));
        for row in rows {
            each_pair!(pair => {
                let (entries, offsets) = self.checked(simd, pair, found[pair], states[pair], contexts[pair])?;
                states[pair] = self.advance::<R, S>(simd, pair, states[pair], entries, offsets);
                let spread = simd.shuffle_halves(entries, simd.join(&CONTEXTS, &CONTEXTS));
                contexts[pair] = simd.intersect(spread, simd.octet(of_pair(&self.context_masks, pair)));
                row[pair] = entries;
                found[pair] = self.look_up(simd, pair, states[pair], contexts[pair]);
            });
        }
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
        let indexes =
            simd.shuffle_halves(simd.unite(buckets, contexts), simd.join(&INDEXES, &INDEXES));
        let [first, _, second, _]: [u64; 4] = must_cast(indexes);
        let four = |lane: usize, indexes: u64| {
            let entry = |shift: u32| self.buckets[lane][usize::from((indexes >> shift) as u16)];
            [entry(0), entry(16), entry(32), entry(48)]
        };
        let ([a, b, c, d], [e, f, g, h]) = (four(2 * pair, first), four(2 * pair + 1, second));
        simd.octet([a, b, c, d, e, f, g, h])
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

        let low =
            usize::from(simd.signs(simd.minus(states, simd.octet([R::LOWER_BOUND as u32; 8]))));
        let lower = match R::UNIT_BYTES {
            1 => usize::from(
                simd.signs(simd.minus(states, simd.octet([R::LOWER_BOUND as u32 >> 8; 8]))),
            ),
            _ => 0,
        };
        let refills = const { &refills(R::UNIT_BYTES) };
        let mut refill = |lane: usize, needs: usize| {
            // The remainder keeps a corrupt block's reads within the buffer. `finish` detects that
            // such a block has read too far.
            let input = &self.inputs[lane][self.positions[lane] % MOST_DATA_BYTES..];
            self.positions[lane] += refills.used[needs];
            (*input.first_chunk().expect("it is padded"), &refills.places[needs])
        };
        let (first, [first_kept, first_taken]) = refill(2 * pair, low & 0xf | lower << 4 & 0xf0);
        let (second, [second_kept, second_taken]) = refill(2 * pair + 1, low >> 4 | lower & 0xf0);
        simd.unite(
            simd.shuffle_halves(states, simd.join(first_kept, second_kept)),
            simd.shuffle_halves(simd.join(&first, &second), simd.join(first_taken, second_taken)),
        )
    }

    /// Searches for the entry that owns `slot` in `context`. `state` is the state's index among all
    /// lanes.
    #[inline(always)]
    fn owner(&self, state: usize, context: u32, slot: u32) -> Option<Entry> {
        let block = &self.blocks[state / 4];
        let range = block.owners_by_context.get((context >> BUCKET_BITS) as usize)?;
        let owners = block.owners.get(range.start as usize..range.end as usize)?;
        let later = owners.partition_point(|entry| entry >> 8 & 0xfff <= slot);
        owners.get(later.wrapping_sub(1)).copied().filter(|&entry| miss(entry, slot) >> 31 == 0)
    }

    /// Puts the symbols of a lane's block in output order, decodes the last symbols that do not
    /// fill a round, and frees the lane. Returns `None` if the final states are wrong or the block
    /// read past the end of its input.
    #[inline(always)]
    fn finish<R: Refill>(&mut self, lane: usize) -> Option<Vec<u8>> {
        let (Block { rounds, size, input_bytes, .. }, is_order_1) =
            (&self.blocks[lane], self.context_masks[4 * lane] != 0);
        let mut out = Vec::with_capacity(*size);
        if is_order_1 {
            out.resize(4 * rounds.len(), 0);
            for (state, part) in out.chunks_exact_mut(rounds.len().max(1)).enumerate() {
                for (symbol, &round) in part.iter_mut().zip(rounds) {
                    *symbol = (u32::from_le_bytes(round) >> (8 * state)) as u8;
                }
            }
        } else {
            out.extend_from_slice(rounds.as_flattened());
        }
        // In order 1 the last state decodes all remaining symbols. In order 0 the states take
        // turns.
        for extra in 0..size % 4 {
            let state = 4 * lane + if is_order_1 { 3 } else { extra };
            let (value, bits) = (self.states[state], self.bits[state]);
            let slot = value & ((1 << bits) - 1);
            let entry = self.owner(state, self.contexts[state], slot)?;
            let advanced = ((entry >> 20) + 1) * (value >> bits) + offset(entry, slot);
            let (window, mut used) =
                (self.inputs[lane].get(self.positions[lane]..)?.first_chunk()?, 0);
            self.states[state] = R::refill(advanced.into(), window, &mut used) as u32;
            self.contexts[state] = entry << BUCKET_BITS & self.context_masks[state];
            self.positions[lane] += used;
            out.push(entry as u8);
        }
        let is_sound = self.states[4 * lane..][..4] == [R::LOWER_BOUND as u32; 4]
            && self.positions[lane] <= *input_bytes;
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
