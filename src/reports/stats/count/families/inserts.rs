//! Counts insert sizes by the orientation of the pair, for the IS section and the summary (SN).

use std::collections::BTreeMap;

use crate::{
    distribution::Distribution,
    records::{Core, flag},
    reports::stats::count::{batch::ReadBatch, scope::Scope},
};

const INWARD: usize = 0;
const OUTWARD: usize = 1;
const SAME_STRAND: usize = 2;

/// The number of reads with each insert size, for inward, outward and same-strand pairs. Both reads
/// of a pair are counted, and [`Self::pairs`] halves the counts.
#[derive(Clone, Default)]
pub(crate) struct Inserts([Distribution; 3]);

impl Inserts {
    pub(super) fn count(&mut self, batch: &ReadBatch, scope: &Scope) {
        for read in batch.reads.iter().filter(|read| read.is_primary()) {
            self.count_read(&read.core, scope);
        }
    }

    #[inline(always)]
    pub(super) fn count_read(&mut self, core: &Core, scope: &Scope) {
        let largest = scope.options.largest_insert.unwrap_or(u32::MAX);
        // samtools keeps only 32 bits of a SAM's TLEN.
        let size = (core.template_length as i32).unsigned_abs().min(largest);
        let both_mapped = core.flag & (flag::PAIRED | flag::UNMAP | flag::MUNMAP) == flag::PAIRED;
        if both_mapped && (size > 0 || core.reference == core.mate_reference) {
            self.0[facing(core)].count(size.into(), 1);
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(ours, theirs)| ours.add(theirs));
    }

    /// Returns the number of reads with each insert size, whatever their orientation. The size 0 is
    /// left out, because it means that the size is not known.
    pub(crate) fn known_sizes(&self) -> Distribution {
        self.0.iter().flat_map(Distribution::iter).filter(|&(size, _)| size > 0).collect()
    }

    /// Returns the numbers of inward, outward and same-strand pairs for each insert size that has
    /// any. An odd number of reads is rounded down to whole pairs.
    pub(crate) fn pairs(&self) -> BTreeMap<u64, [u64; 3]> {
        let mut pairs = BTreeMap::<_, [u64; 3]>::new();
        for (facing, reads) in self.0.iter().enumerate() {
            for (size, reads) in reads.iter().filter(|&(_, reads)| reads > 1) {
                pairs.entry(size).or_default()[facing] = reads / 2;
            }
        }
        pairs
    }
}

/// Returns the orientation of the record's pair: [`INWARD`], [`OUTWARD`] or [`SAME_STRAND`].
#[inline(always)]
fn facing(core: &Core) -> usize {
    let is_reversed = core.has(flag::REVERSE);
    let faces_away = (is_reversed & (core.mate_position > core.position))
        | (!is_reversed & (core.mate_position < core.position));
    match is_reversed == core.has(flag::MREVERSE) {
        true => SAME_STRAND,
        false => [INWARD, OUTWARD][usize::from(faces_away)],
    }
}
