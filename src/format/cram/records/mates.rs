//! What each record of a slice knows of its mate, from its own fields or through a link.

use super::columns::SeriesColumns;
use crate::{
    error::{Error, Result},
    records::{
        Placement,
        flag::{MREVERSE, MUNMAP, PAIRED, REVERSE, UNMAP},
    },
    simd::Simd,
};

/// The facts about a mate are a word with FLAG's two bits for it, and these.
pub(super) const LINKED: u16 = PAIRED;
pub(super) const SAME_REFERENCE: u16 = Placement::MATE_ELSEWHERE;
const HAS_MATE: u16 = 0x100;

const UNLINKED: u32 = u32::MAX;

/// The bits of MF.
const MATE_REVERSE: u16 = 0x1;
const MATE_UNMAPPED: u16 = 0x2;

#[derive(Default)]
pub(super) struct Mates {
    /// The facts about each record's mate.
    pub(super) facts: Vec<u16>,
    spare: Vec<u16>,
    id_parts: Vec<u16>,
}

impl Mates {
    /// `reference` is the slice's, unless the columns have each record's.
    #[inline(always)]
    pub(super) fn find(
        &mut self,
        simd: impl Simd,
        columns: &SeriesColumns,
        reference: i32,
    ) -> Result<()> {
        self.take_detached(simd, columns, reference);
        if columns.linking.members > 0 && self.link_pairs(columns).is_none() {
            self.link_chains(columns)?;
        }
        // No mate is on the same reference as no reference.
        let is_alone = |facts: u16| if facts & HAS_MATE == 0 { SAME_REFERENCE } else { 0 };
        for (facts, &reference) in self.facts.iter_mut().zip(&columns.references) {
            *facts |= if reference == -1 { is_alone(*facts) } else { 0 };
        }
        if reference == -1 {
            self.facts.iter_mut().for_each(|facts| *facts |= is_alone(*facts));
        }
        Ok(())
    }

    #[inline(always)]
    fn take_detached(&mut self, simd: impl Simd, columns: &SeriesColumns, reference: i32) {
        let SeriesColumns { detached, references, mate_references, .. } = columns;
        self.spare.resize(detached.members, 0);
        for ((facts, &flags), &mate) in
            self.spare.iter_mut().zip(&columns.mate_flags).zip(mate_references)
        {
            *facts =
                HAS_MATE | flag_bits(flags) | if mate == reference { SAME_REFERENCE } else { 0 };
        }
        detached.spread(simd, &mut self.spare, &mut self.facts);
        if references.is_empty() {
            return;
        }
        // The ids are compared sixteen bits at a time, for as many bits as any has.
        let all_ids = references.iter().chain(mate_references);
        let is_wide = all_ids.fold(0, |bits, id| bits | id.wrapping_add(1)) >> 16 != 0;
        self.facts
            .iter_mut()
            .for_each(|facts| *facts |= if *facts != 0 { SAME_REFERENCE } else { 0 });
        for shift in [0, 16].into_iter().take(1 + usize::from(is_wide)) {
            let part = |id: i32| (id >> shift) as u16;
            self.spare.clear();
            self.spare.extend(mate_references.iter().map(|&id| part(id)));
            detached.spread(simd, &mut self.spare, &mut self.id_parts);
            for ((facts, &mate), &own) in self.facts.iter_mut().zip(&self.id_parts).zip(references)
            {
                *facts &= if mate == part(own) { !0 } else { !SAME_REFERENCE };
            }
        }
    }

    /// The usual case, with two loads and two stores a pair. Fails unless all links make pairs.
    #[inline(always)]
    fn link_pairs(&mut self, columns: &SeriesColumns) -> Option<()> {
        let SeriesColumns { bam_flags, references, linking, mate_distances, .. } = columns;
        self.spare.resize(bam_flags.len(), 0);
        self.spare.iter_mut().zip(bam_flags).for_each(|(facts, &flag)| *facts = as_mate(flag));
        let as_mates = &self.spare[..];
        let facts = &mut self.facts[..as_mates.len()];
        let mut pair = |record: usize, mate: usize, differs: u16| {
            let (theirs, ours) = (as_mates.get(mate)?, as_mates.get(record)?);
            (facts[record], facts[mate]) = (theirs ^ differs, ours ^ differs);
            Some(())
        };
        if references.is_empty() {
            linking.try_zip(mate_distances, |record, distance| {
                pair(record, after(record, distance), 0)
            })?;
        } else {
            linking.try_zip(mate_distances, |record, distance| {
                let mate = after(record, distance);
                pair(
                    record,
                    mate,
                    u16::from(*references.get(mate)? != references[record]) * SAME_REFERENCE,
                )
            })?;
        }
        let count =
            |facts: &[u16]| usize::from(facts.iter().map(|facts| facts & LINKED).sum::<u16>());
        let mut linked = 0;
        for facts in facts.chunks(1 << 15) {
            linked += count(facts);
        }
        (linked == 2 * linking.members).then_some(())
    }

    fn link_chains(&mut self, columns: &SeriesColumns) -> Result<()> {
        for (record, mate) in rings(columns)?.into_iter().enumerate().filter(|it| it.1 != UNLINKED)
        {
            let differs = columns.references.get(record) != columns.references.get(mate as usize);
            self.facts[record] =
                as_mate(columns.bam_flags[mate as usize]) ^ (u16::from(differs) * SAME_REFERENCE);
        }
        Ok(())
    }
}

/// Each record's mate, or [`UNLINKED`]. In a chain that is the next, and for the last the first.
pub(super) fn rings(columns: &SeriesColumns) -> Result<Vec<u32>> {
    let (mut mates, mut last_tried) = (vec![UNLINKED; columns.bam_flags.len()], 0);
    let linked = columns.linking.try_zip(&columns.mate_distances, |record, distance| {
        let next = after(record, distance);
        last_tried = record + 1;
        mates.get(next).filter(|&&mate| mate == UNLINKED)?;
        // Until a record links on, it is the last of its chain and points at the first.
        (mates[next], mates[record]) = (mates[record].min(record as u32), next as u32);
        Some(())
    });
    linked.and(Some(mates)).ok_or_else(|| {
        Error::damaged(format!("record {last_tried} links to a mate that is missing or taken"))
    })
}

/// The bits of FLAG that MF stands for.
#[inline(always)]
pub(super) fn flag_bits(mate_flags: u16) -> u16 {
    let bit_if = |stored: u16, bit: u16| if mate_flags & stored != 0 { bit } else { 0 };
    bit_if(MATE_REVERSE, MREVERSE) | bit_if(MATE_UNMAPPED, MUNMAP)
}

#[inline(always)]
fn after(record: usize, distance: i32) -> usize {
    record + 1 + distance as u32 as usize
}

/// Each bit about the mate is just above the mate's own.
#[inline(always)]
fn as_mate(flag: u16) -> u16 {
    HAS_MATE | LINKED | SAME_REFERENCE | (flag & (UNMAP | REVERSE)) << 1
}
