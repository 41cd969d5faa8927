//! Adds up the [`Piece`]s of whole blocks, and counts the positions by their depths.

use std::array;

use foldhash::HashMap;

use crate::{
    error::{Error, Result},
    simd::Simd,
};

pub(super) const BLOCK_POSITIONS: i64 = 256;
/// A greater depth counts as this one, as with Picard's `COVERAGE_CAP`.
pub(super) const DEPTH_CAP: usize = 250;

/// Fails if a list has so many pieces that they would take hundreds of megabytes. A record that stores no
/// bases can claim to cover a whole chromosome in a few bytes.
pub(super) fn check_size(pieces: &[Piece]) -> Result<()> {
    match pieces.len() > 1 << 23 {
        true => Err(Error::unsupported(
            "one place has too many reads, or too long ones, for the standard's depth",
        )),
        false => Ok(()),
    }
}

/// Returns the number of the block that has `position`, which may lie far beyond its reference's end.
pub(super) fn block_of(position: i64) -> u32 {
    (position / BLOCK_POSITIONS).try_into().unwrap_or(u32::MAX)
}

/// The good bases of one read in one block.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    /// A bit for each position of the block.
    pub(super) bits: [u64; 4],
    /// A hash of the read's name, with a random seed. The chance that two names in one block of a whole
    /// genome have the same hash is below one in ten million, and would change the depth there by one.
    pub(super) name: u64,
    /// The block's number on its reference. A reference is short enough for this to fit.
    pub(super) block: u32,
    /// No bit is set from this position of the block on.
    pub(super) end: u16,
}

#[derive(Clone)]
pub(super) struct Tally {
    /// The number of positions with each depth up to 255. The entry for 0 means nothing.
    pub(super) positions: [u64; 256],
    /// The number of bases in all pieces. `overlapping_bases` counts those among them whose position was
    /// already covered by a read of the same name.
    pub(super) good_bases: u64,
    pub(super) overlapping_bases: u64,
}

impl Default for Tally {
    fn default() -> Self {
        Self { positions: [0; 256], good_bases: 0, overlapping_bases: 0 }
    }
}

/// The memory in which one thread tallies, which is kept from one task to the next.
#[derive(Default)]
pub(super) struct Workspace {
    /// A hash table of the place in `pieces` of the first piece of each name in each block. It is so sparse that a
    /// search nearly always ends at its first slot.
    first_pieces: Vec<u32>,
    /// The place in `depths` of each block.
    places: HashMap<u32, u32>,
    depths: Vec<[u8; BLOCK_POSITIONS as usize]>,
}

impl Tally {
    /// Counts the blocks before `end_block`, all of whose pieces are among `pieces`.
    #[inline(always)]
    pub(super) fn count(
        &mut self,
        simd: impl Simd,
        pieces: &mut [Piece],
        end_block: u32,
        workspace: &mut Workspace,
    ) {
        let Workspace { first_pieces, places, depths } = workspace;
        first_pieces.resize((4 * pieces.len()).next_power_of_two(), u32::MAX);
        let last_slot = first_pieces.len() - 1;
        // Short reads alternate between two blocks, so this cache answers nearly every lookup.
        let mut latest = [(u32::MAX, 0); 4];
        for number in 0..pieces.len() {
            let piece = pieces[number];
            if piece.block >= end_block {
                continue;
            }
            let mut bits = piece.bits;
            self.good_bases += ones(bits);
            let mut slot =
                (piece.name as usize).wrapping_add(piece.block as usize * 0x9e37) & last_slot;
            while pieces
                .get(first_pieces[slot] as usize)
                .is_some_and(|other| (other.name, other.block) != (piece.name, piece.block))
            {
                slot = (slot + 1) & last_slot;
            }
            match pieces.get_mut(first_pieces[slot] as usize) {
                None => first_pieces[slot] = number as u32,
                Some(Piece { bits: seen, .. }) => {
                    self.overlapping_bases += ones(array::from_fn(|word| bits[word] & seen[word]));
                    bits = array::from_fn(|word| bits[word] & !seen[word]);
                    *seen = array::from_fn(|word| bits[word] | seen[word]);
                }
            }
            let cached = &mut latest[piece.block as usize % 4];
            if cached.0 != piece.block {
                let place = *places.entry(piece.block).or_insert(depths.len() as u32);
                depths.resize(depths.len().max(place as usize + 1), [0; _]);
                *cached = (piece.block, place);
            }
            for (depths, word) in depths[cached.1 as usize].as_chunks_mut().0.iter_mut().zip(bits) {
                simd.count_bits_in_bytes(word, depths);
            }
        }
        self.count_depths(depths.as_flattened());
        first_pieces.clear();
        places.clear();
        depths.clear();
    }

    #[inline(always)]
    fn count_depths(&mut self, depths: &[u8]) {
        // Neighbours mostly have the same depth. With one table, each count would wait for the one before.
        let mut tables = [[0_u64; 256]; 4];
        for depths in depths.as_chunks::<8>().0.iter().filter(|&depths| *depths != [0; 8]) {
            depths
                .iter()
                .enumerate()
                .for_each(|(place, &depth)| tables[place % 4][usize::from(depth)] += 1);
        }
        tables.iter().for_each(|table| self.add_positions(table));
    }

    fn add_positions(&mut self, positions: &[u64; 256]) {
        self.positions.iter_mut().zip(positions).for_each(|(ours, theirs)| *ours += theirs);
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.add_positions(&other.positions);
        self.good_bases += other.good_bases;
        self.overlapping_bases += other.overlapping_bases;
    }
}

#[inline(always)]
fn ones(bits: [u64; 4]) -> u64 {
    bits.iter().map(|word| u64::from(word.count_ones())).sum()
}
