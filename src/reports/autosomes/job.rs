//! The part of counting that a worker does for one job. It filters the records as Picard does, and turns
//! the good bases of the others into [`Piece`]s.

use std::{
    hash::{BuildHasher, Hasher},
    mem,
    ops::Range,
    sync::{Arc, LazyLock},
};

use foldhash::quality::RandomState;

use super::{
    AutosomeOptions,
    adapters::starts_with_adapter,
    tally::{BLOCK_POSITIONS, Piece, block_of, check_size},
    territory::Territory,
};
use crate::{
    depth::{Span, no_qualities},
    error::Result,
    records::{GoodBases, Record, cigar::OpKinds, flag},
    regions::Intervals,
    simd::{Isa, Simd, dispatch},
};

/// Picard drops a base of a lower quality than this, whatever floor it is given.
const LEAST_USABLE_QUALITY: u8 = 3;

/// Consecutive records on one reference whose positions do not fall.
pub(crate) struct SortedPieces {
    pub(super) span: Span,
    pub(super) pieces: Vec<Piece>,
    /// A copy of the pieces from the block of the last record on, which later records may reach too.
    pub(super) open: Vec<Piece>,
}

/// Numbers of aligned bases.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bases {
    /// The bases of the dropped records, for each cause: an adapter, a low MAPQ, a duplicate, and an
    /// unmapped mate.
    pub(super) dropped: [u64; 4],
    /// The bases of the kept records that lie in the territory, whatever their quality.
    pub(super) in_territory: u64,
}

impl Bases {
    pub(super) fn add(&mut self, other: Self) {
        self.dropped.iter_mut().zip(other.dropped).for_each(|(ours, theirs)| *ours += theirs);
        self.in_territory += other.in_territory;
    }
}

#[derive(Default)]
pub(super) struct Job {
    runs: Vec<SortedPieces>,
    bases: Bases,
    /// The territory on the reference of the last record. `latest_range` is the range of that territory
    /// which was looked up last, and which the next read nearly always lies in too.
    positions: Option<Arc<Intervals>>,
    latest_range: Range<i64>,
    good_bases: GoodBases,
    /// The number of pieces of the previous job, for which the next job makes room at once.
    usual_pieces: usize,
}

impl Job {
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        record: Record,
        options: &AutosomeOptions,
        territory: &Territory,
        isa: Isa,
    ) -> Result<()> {
        let core = record.core;
        if core.reference < 0 || core.position < 0 {
            return Ok(());
        }
        if !self.runs.last_mut().is_some_and(|run| run.span.extend_to(core)) {
            (self.positions, self.latest_range) = (territory.on(core.reference as u32)?, 0..0);
            let pieces = Vec::with_capacity(mem::take(&mut self.usual_pieces));
            self.runs.push(SortedPieces { span: Span::of(record), pieces, open: Vec::new() });
        }
        if self.positions.is_none() || core.has(flag::UNMAP | flag::SECONDARY) {
            return Ok(());
        }
        dispatch!(isa, simd => self.push_aligned(simd, record, options, territory))
    }

    #[inline(always)]
    fn push_aligned(
        &mut self,
        simd: impl Simd,
        record: Record,
        options: &AutosomeOptions,
        territory: &Territory,
    ) -> Result<()> {
        let core = record.core;
        let causes = [
            core.mapq == 0 && starts_with_adapter(record),
            core.mapq < options.min_mapq,
            core.has(flag::DUP),
            core.has(flag::PAIRED) && core.has(flag::MUNMAP),
        ];
        if let Some(cause) = causes.iter().position(|&applies| applies) {
            if territory.intervals.overlaps(core.reference, core.position..record.end()) {
                self.bases.dropped[cause] += OpKinds::ALIGNED.length_in(record.cigar());
            }
            return Ok(());
        }
        if core.has(flag::QCFAIL) {
            return Ok(());
        }
        let has_qualities = record.has_qualities();
        if has_qualities {
            self.good_bases.find(simd, record, options.min_base_quality.max(LEAST_USABLE_QUALITY));
        } else if options.min_base_quality > 0 {
            return Err(no_qualities());
        }

        static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);
        let mut name = HASHER.build_hasher();
        name.write(record.name());
        let (Some(run), Some(positions)) = (self.runs.last_mut(), &self.positions) else {
            return Ok(());
        };
        let (name, good_bases) = (name.finish(), Some(&self.good_bases).filter(|_| has_qualities));
        record.for_each_stretch(
            #[inline(always)]
            |stretch| {
                let mut add = |range: Range<i64>| {
                    self.bases.in_territory += (range.end - range.start) as u64;
                    let first_base =
                        stretch.first_base + (range.start - stretch.positions.start) as usize;
                    add_bits(&mut run.pieces, name, range, first_base, good_bases);
                };
                if self.latest_range.start <= stretch.positions.start
                    && stretch.positions.end <= self.latest_range.end
                {
                    return add(stretch.positions.clone());
                }
                self.latest_range = positions
                    .after(core.reference, stretch.positions.start)
                    .next()
                    .cloned()
                    .unwrap_or(0..0);
                positions.within(core.reference, stretch.positions.clone()).for_each(add);
            },
        );
        check_size(&run.pieces)
    }

    /// Whether so much has been collected that it should be passed on before more is read.
    pub(super) fn is_full(&self) -> bool {
        self.runs.len() > 1 || self.runs.first().is_some_and(|run| run.pieces.len() >= 1 << 12)
    }

    /// Ends the job, and returns what it has found.
    pub(super) fn take(&mut self) -> (Vec<SortedPieces>, Bases) {
        for SortedPieces { span, pieces, open } in &mut self.runs {
            let first_open = block_of(span.last);
            open.extend(pieces.iter().filter(|piece| piece.block >= first_open));
            self.usual_pieces = pieces.len() + pieces.len() / 8;
        }
        (mem::take(&mut self.runs), mem::take(&mut self.bases))
    }
}

/// Sets a bit for each of `positions` whose base is good, in pieces of the read that has this `name`. The
/// read's base `first_base` is at the first of the positions. Without `good_bases`, every base is good.
#[inline(always)]
fn add_bits(
    pieces: &mut Vec<Piece>,
    name: u64,
    positions: Range<i64>,
    first_base: usize,
    good_bases: Option<&GoodBases>,
) {
    let mut start = positions.start;
    while start < positions.end {
        let (block, end) = (
            start / BLOCK_POSITIONS,
            positions.end.min((start / BLOCK_POSITIONS + 1) * BLOCK_POSITIONS),
        );
        let within = (start % BLOCK_POSITIONS) as usize..(end - block * BLOCK_POSITIONS) as usize;
        // This is the base that would lie at the block's first position, were the stretch long enough.
        let base = (first_base as i64 + block * BLOCK_POSITIONS - positions.start) as isize;
        let good = good_bases.map_or([u64::MAX; 4], |it| it.window(base));
        let (from, to) = (&BITS_BELOW[within.start], &BITS_BELOW[within.end]);
        let bits: [u64; 4] = std::array::from_fn(|word| good[word] & to[word] & !from[word]);
        match pieces.last_mut().filter(|piece| {
            (piece.name, piece.block) == (name, block as u32) && piece.end <= within.start as u16
        }) {
            Some(piece) => {
                piece.bits = std::array::from_fn(|word| piece.bits[word] | bits[word]);
                piece.end = within.end as u16;
            }
            None => pieces.push(Piece { bits, name, block: block as u32, end: within.end as u16 }),
        }
        start = end;
    }
}

/// Entry `n` has the lowest `n` bits of a block set.
static BITS_BELOW: [[u64; 4]; BLOCK_POSITIONS as usize + 1] = {
    let (mut table, mut bit) = ([[0; 4]; BLOCK_POSITIONS as usize + 1], 0);
    while bit < BLOCK_POSITIONS as usize {
        table[bit + 1] = table[bit];
        table[bit + 1][bit / 64] |= 1 << (bit % 64);
        bit += 1;
    }
    table
};
