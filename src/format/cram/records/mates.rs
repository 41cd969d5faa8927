//! Works out, for each record of a slice, whether its mate is unmapped, reversed or on the same
//! reference. `rebuild` merges these facts into FLAG.
//!
//! A *detached* record stores the facts itself, in the MF (mate flags) and NS (mate reference id)
//! series. Other records may be *linked*: the NF (distance to next fragment) series leads from a
//! record to its mate later in the slice, and each takes the facts from the other's own fields.
//! Links can also join more than two records of a template into a chain.

use super::columns::SeriesColumns;
use crate::{
    error::{Error, Result},
    records::{
        Placement,
        flag::{MREVERSE, MUNMAP, PAIRED, REVERSE, UNMAP},
    },
    simd::Simd,
};

/// The record is linked to its mate. This is FLAG's PAIRED bit, since a link makes a read paired.
pub(super) const LINKED: u16 = PAIRED;
/// The mate has the same reference id as the record. This is the bit that says the opposite in a
/// [`Placement`], so inverting the bit converts between the two.
pub(super) const SAME_REFERENCE: u16 = Placement::MATE_ELSEWHERE;
/// The record is detached or linked, so something is known about its mate.
const HAS_MATE: u16 = 0x100;

/// Stands in the result of [`rings`] for a record that is not linked to any other.
const UNLINKED: u32 = u32::MAX;

// The bits of the MF series.
const MATE_REVERSE: u16 = 0x1;
const MATE_UNMAPPED: u16 = 0x2;

#[derive(Default)]
pub(super) struct Mates {
    /// The facts about each record's mate, as a word with FLAG's bits MUNMAP and MREVERSE and the
    /// bits [`LINKED`], [`SAME_REFERENCE`] and [`HAS_MATE`].
    pub(super) facts: Vec<u16>,
    /// Scratch space.
    spare: Vec<u16>,
    /// Scratch space for 16 bits of each record's mate reference id.
    id_parts: Vec<u16>,
}

impl Mates {
    /// Fills [`Self::facts`] for all records. `reference` is the slice's reference id, which
    /// applies unless `columns` has an id for each record.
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
        // A record without a mate has the mate reference id -1. If the record's own reference id is
        // also -1, the two count as the same reference.
        let is_alone = |facts: u16| if facts & HAS_MATE == 0 { SAME_REFERENCE } else { 0 };
        for (facts, &reference) in self.facts.iter_mut().zip(&columns.references) {
            *facts |= if reference == -1 { is_alone(*facts) } else { 0 };
        }
        if reference == -1 {
            self.facts.iter_mut().for_each(|facts| *facts |= is_alone(*facts));
        }
        Ok(())
    }

    /// Sets the facts of the detached records from MF and NS, and clears those of all other
    /// records.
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
        // In a multi-reference slice, each mate's id must be compared with the record's own id.
        // `spread` works on 16-bit words, so the low halves of the ids are compared first, and the
        // high halves only if some id needs them.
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

    /// Sets the facts of linked records in the usual case that every link joins just two records,
    /// which takes two loads and two stores for each pair. Returns `None` if the links form a
    /// longer chain or are invalid; the caller then falls back on [`Self::link_chains`].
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
        // The links form separate pairs only if they have marked two records each. The count is
        // taken in chunks so that a 16-bit sum cannot overflow.
        let count =
            |facts: &[u16]| usize::from(facts.iter().map(|facts| facts & LINKED).sum::<u16>());
        let mut linked = 0;
        for facts in facts.chunks(1 << 15) {
            linked += count(facts);
        }
        (linked == 2 * linking.members).then_some(())
    }

    /// Sets the facts of linked records for chains of any length, and fails on an invalid link.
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

/// Returns the index of each record's mate, or [`UNLINKED`]. Each chain of linked records is closed
/// into a ring: a record's mate is the next record in the chain, and the last record's mate is the
/// first.
pub(super) fn rings(columns: &SeriesColumns) -> Result<Vec<u32>> {
    let (mut mates, mut last_tried) = (vec![UNLINKED; columns.bam_flags.len()], 0);
    let linked = columns.linking.try_zip(&columns.mate_distances, |record, distance| {
        let next = after(record, distance);
        last_tried = record + 1;
        mates.get(next).filter(|&&mate| mate == UNLINKED)?;
        // `next` is the last record of its chain so far, so it points back at the first record
        // until its own link, if any, is reached.
        (mates[next], mates[record]) = (mates[record].min(record as u32), next as u32);
        Some(())
    });
    linked.and(Some(mates)).ok_or_else(|| {
        Error::damaged(format!(
            "record {last_tried} links to a mate that is missing or already linked"
        ))
    })
}

/// Converts a value of MF to the FLAG bits that it stands for.
#[inline(always)]
pub(super) fn flag_bits(mate_flags: u16) -> u16 {
    let bit_if = |stored: u16, bit: u16| if mate_flags & stored != 0 { bit } else { 0 };
    bit_if(MATE_REVERSE, MREVERSE) | bit_if(MATE_UNMAPPED, MUNMAP)
}

/// Returns the index of the record that `record` links to, given the number of records between
/// them. A negative `distance` gives an index beyond the end of any slice.
#[inline(always)]
fn after(record: usize, distance: i32) -> usize {
    record + 1 + distance as u32 as usize
}

/// Returns the facts for a record whose linked mate has this `flag` and is on the same reference.
/// In FLAG, MUNMAP and MREVERSE are each one bit above UNMAP and REVERSE.
#[inline(always)]
fn as_mate(flag: u16) -> u16 {
    HAS_MATE | LINKED | SAME_REFERENCE | (flag & (UNMAP | REVERSE)) << 1
}
