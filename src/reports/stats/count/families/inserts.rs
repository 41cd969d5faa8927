//! IS: the insert sizes, by the way in which the two reads face.

use std::collections::BTreeMap;

use crate::{
    records::{Core, flag},
    reports::stats::count::{batch::ReadBatch, distribution::Distribution, scope::Scope},
};

const INWARD: usize = 0;
const OUTWARD: usize = 1;
const SAME_STRAND: usize = 2;

/// The reads, of which a pair has two, that face inward, outward and the same way.
#[derive(Clone, Default)]
pub(crate) struct Inserts([Distribution; 3]);

impl Inserts {
    pub(super) fn count(&mut self, batch: &ReadBatch, scope: &Scope) {
        let largest = scope.options.largest_insert.unwrap_or(u32::MAX);
        for read in batch.reads.iter().filter(|read| read.is_primary()) {
            let core = &read.core;
            // samtools keeps only 32 bits of a SAM's TLEN.
            let size = (core.template_length as i32).unsigned_abs().min(largest);
            let both_mapped =
                core.flag & (flag::PAIRED | flag::UNMAP | flag::MUNMAP) == flag::PAIRED;
            if both_mapped && (size > 0 || core.reference == core.mate_reference) {
                self.0[facing(core)].count(size.into(), 1);
            }
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(ours, theirs)| ours.add(theirs));
    }

    /// The pairs that face each way, for each size that has any. Half a pair is none.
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
