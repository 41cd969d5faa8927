//! Decodes eight rANS blocks in one loop, with their states side by side in vectors.
//!
//! A round of a block's four states is one long chain of dependent steps, so a block alone leaves
//! the core idle. This is only a shortcut: at any fault it gives up, and the plain decoder names
//! the fault.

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

const LANES: usize = 8;
const PAIRS: usize = LANES / 2;
const ONLY_ONE: [u32; 15] = [0, 0, 0, 0, 0, 0, 0, u32::MAX, 0, 0, 0, 0, 0, 0, 0];
const STATES: usize = 4 * LANES;
pub(super) const MOST_DATA_BYTES: usize = 1 << 15;
const INPUT_BYTES: usize = MOST_DATA_BYTES + 16;
const BUCKET_BITS: u32 = 8;
/// The spare context keeps the lanes' busy contexts out of each other's sets in the cache.
const BUCKETS: usize = 257 << BUCKET_BITS;
/// With more symbols than this, order 0 has an entry for every slot.
const MOST_SYMBOLS_IN_BUCKETS: usize = 6;
/// The rounds whose symbols are kept side by side before they are sorted out.
const ROWS: usize = 64;
/// Shuffles of four lanes: their low 16 bits together, their low bytes together, and each one's
/// low byte in its second.
const INDEXES: [u8; 16] = [0, 1, 4, 5, 8, 9, 12, 13, 0, 1, 4, 5, 8, 9, 12, 13];
const SYMBOLS: [u8; 16] = [0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12];
const CONTEXTS: [u8; 16] = [0, 0, 0, 0, 4, 4, 4, 4, 8, 8, 8, 8, 12, 12, 12, 12];

/// A symbol's frequency less one, its first slot and itself, in 12, 12 and 8 bits.
type Entry = u32;
type EachState = [u32; STATES];

#[repr(align(64))]
pub(super) struct Lanes {
    /// By lane, context and bucket of slots: the owner of the bucket's middle slot.
    buckets: Box<[[Entry; BUCKETS]; LANES]>,
    inputs: Box<[[u8; INPUT_BYTES]; LANES]>,
    blocks: [Block; LANES],
    states: EachState,
    /// The symbol before, shifted to its place in an index.
    contexts: EachState,
    positions: [usize; LANES],
    bits: EachState,
    slot_masks: EachState,
    bucket_shifts: EachState,
    /// Zero in order 0.
    context_masks: EachState,
}

#[derive(Default)]
struct Block {
    /// `None` in an idle lane.
    number: Option<usize>,
    size: usize,
    input_bytes: usize,
    /// The four states' symbols side by side.
    rounds: Vec<[u8; 4]>,
    owners: Vec<Entry>,
    owners_by_context: Vec<Range<u32>>,
}

/// One lane's tables, while they are read.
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
                // These entries own no slot of their buckets.
                buckets[first_bucket_from(owned)..].fill(0);
                buckets[0] |= if first_bucket_from(owned) == 0 { 0xfff << 8 } else { 0 };
                owners_by_context[context] = first_owner as u32..owners.len() as u32;
                Ok(())
            },
        )
    }
}

/// Most ranges are short, and may spill over: what follows is filled later.
#[inline(always)]
fn fill_from(buckets: &mut [Entry], range: Range<usize>, entry: Entry) {
    match buckets[range.start..].first_chunk_mut::<16>() {
        Some(short) if range.len() <= 16 => *short = [entry; 16],
        _ => buckets[range].fill(entry),
    }
}

/// By a bit for each state that is low, and above those one for each that needs two units.
struct Refills {
    /// The bytes to pick from the four states, and those from the input.
    places: [[[u8; 16]; 2]; 256],
    used: [usize; 256],
}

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
            // Of two single bytes, the first ends up the higher.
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

    /// Decodes blocks of these sizes, the longest first. `read_tables` gets a block's number.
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

    /// A certain symbol leaves the states as they are.
    fn idle<R: Refill>(&mut self, lane: usize) {
        self.buckets[lane][0] = 0xfff << 20;
        self.configure(lane, [R::LOWER_BOUND as u32; 4], [MOST_BITS, MOST_BITS, 0]);
    }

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
        // The loop compares states as signed numbers.
        states.iter().all(|state| state >> 31 == 0).then_some(())
    }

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

    /// The lanes go in pairs, a pair to a vector. Each looks its symbols up well before it advances.
    #[inline(always)]
    fn run<R: Refill, S: Octets>(&mut self, simd: S, rows: &mut [[S::Octet; PAIRS]]) -> Option<()> {
        let mut states: [S::Octet; PAIRS] = must_cast(self.states);
        let mut contexts: [S::Octet; PAIRS] = must_cast(self.contexts);
        let mut found = states;
        // The compiler would leave loops over the pairs rolled up, and the vectors in memory.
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

    /// The slots' true owners, which are nearly always their buckets', and the offsets in them.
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

    #[inline(always)]
    fn owner(&self, state: usize, context: u32, slot: u32) -> Option<Entry> {
        let block = &self.blocks[state / 4];
        let range = block.owners_by_context.get((context >> BUCKET_BITS) as usize)?;
        let owners = block.owners.get(range.start as usize..range.end as usize)?;
        let later = owners.partition_point(|entry| entry >> 8 & 0xfff <= slot);
        owners.get(later.wrapping_sub(1)).copied().filter(|&entry| miss(entry, slot) >> 31 == 0)
    }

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
        // In order 1 the last state takes the remainder.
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

#[inline(always)]
fn of_pair(all: &EachState, pair: usize) -> [u32; 8] {
    all.as_chunks().0[pair]
}

#[inline(always)]
fn offsets_in<S: Octets>(simd: S, entries: S::Octet, slots: S::Octet) -> S::Octet {
    simd.minus(
        slots,
        simd.intersect(simd.lower(entries, simd.octet([8; 8])), simd.octet([0xfff; 8])),
    )
}

#[inline(always)]
fn offset(entry: Entry, slot: u32) -> u32 {
    slot.wrapping_sub(entry >> 8 & 0xfff)
}

/// Has its top bit set unless `slot` is the entry's.
#[inline(always)]
fn miss(entry: Entry, slot: u32) -> u32 {
    offset(entry, slot) | (entry >> 20).wrapping_sub(offset(entry, slot))
}
