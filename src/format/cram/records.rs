//! Rebuilds each record's FLAG and mate reference from a slice's columns, as samtools does.

use super::{
    columns::{Columns, is_detached, is_mapped, links_forward},
    interleaved,
    plan::Plan,
    slice::Slice,
};
use crate::{
    batch::{Batch, Group, Placement},
    error::{Result, ensure},
    flag::{MREVERSE, MUNMAP, PAIRED, REVERSE, UNMAP},
    format::header::{Header, check_id},
    simd::dispatch,
    stats::{Collector, Query},
};

/// MF: the mate is on the reverse strand.
const MATE_REVERSE: i32 = 0x1;
/// MF: the mate is unmapped.
const MATE_UNMAPPED: i32 = 0x2;

const UNLINKED: u32 = u32::MAX;

pub(super) struct Records<'a> {
    header: &'a Header,
    query: &'a Query,
    columns: Columns,
    batch: Batch,
    /// The index of each record's mate within the slice.
    mates: Vec<u32>,
    selected: Vec<u32>,
}

impl<'a> Records<'a> {
    pub(super) fn new(header: &'a Header, query: &'a Query) -> Self {
        Self {
            header,
            query,
            columns: Columns::default(),
            batch: Batch::default(),
            mates: Vec::new(),
            selected: Vec::new(),
        }
    }

    pub(super) fn count(
        &mut self,
        slice: &mut Slice,
        plan: &Plan,
        collector: &mut Collector,
    ) -> Result<()> {
        if !plan.is_columnar {
            let collector = Some(&mut *collector).filter(|_| self.query.needs_read_groups());
            interleaved::decode(slice, plan, &mut self.columns, collector)?;
        }
        dispatch!(self.query.kernel.isa(), _ => self.build_batch(slice, plan.is_columnar))?;
        collector.count(&mut self.batch);
        Ok(())
    }

    #[inline(always)]
    fn build_batch(&mut self, slice: &mut Slice, is_columnar: bool) -> Result<()> {
        if is_columnar {
            self.columns.decode(slice, self.query.needs_read_groups())?;
        }
        if !slice.header.has_many_references() {
            self.columns.references.resize(slice.header.records, slice.header.reference);
        }
        self.check_ranges()?;

        // A record with no mate facts has the mate reference -1.
        let Self { columns, batch, .. } = self;
        batch.truncate(0);
        batch.flags.extend(columns.bam_flags.iter().map(|&flag| flag as u16));
        batch
            .placements
            .extend(columns.references.iter().map(|&reference| Placement::new(reference != -1, 0)));
        self.link_mates()?;
        self.apply_detached_mates();

        if self.needs_mapping_qualities() {
            if is_columnar {
                self.columns.decode_mapping_qualities(slice)?;
            }
            self.apply_mapping_qualities();
        }
        self.assign_groups();
        Ok(())
    }

    #[inline(always)]
    fn check_ranges(&self) -> Result<()> {
        let all_bits = self.columns.bam_flags.iter().fold(0, |bits, flag| bits | flag);
        ensure!(all_bits >> 16 == 0, "a FLAG does not fit 16 bits");
        check_ids(&self.columns.references, self.header.reference_count, "reference")?;
        check_ids(&self.columns.mate_references, self.header.reference_count, "mate reference")?;
        check_ids(&self.columns.read_groups, self.header.origins.len(), "read group")
    }

    /// Each record of a chain takes the next as its mate, and the last takes the first.
    #[inline(always)]
    fn link_mates(&mut self) -> Result<()> {
        let Self { columns, batch, mates, selected, .. } = self;
        mates.clear();
        mates.resize(batch.len(), UNLINKED);
        if columns.mate_distances.is_empty() {
            return Ok(());
        }
        let (flags, placements) = (&mut batch.flags[..], &mut batch.placements[..]);
        let mut adopt = |record: usize, mate: usize| {
            let mate_flag = columns.bam_flags[mate] as u16;
            flags[record] =
                columns.bam_flags[record] as u16 | PAIRED | (mate_flag & (UNMAP | REVERSE)) << 1;
            placements[record] =
                Placement::new(columns.references[record] != columns.references[mate], 0);
        };
        for (&record, &distance) in
            select(&columns.cram_flags, links_forward, selected).iter().zip(&columns.mate_distances)
        {
            let next = record as usize + 1 + distance as u32 as usize;
            ensure!(
                mates.get(next) == Some(&UNLINKED),
                "record {} links to a mate that is missing or taken",
                record + 1
            );
            // Until a record links on, it is the last of its chain and points at the first.
            let first = mates[record as usize].min(record);
            (mates[record as usize], mates[next]) = (next as u32, first);
            adopt(record as usize, next);
            adopt(next, first as usize);
        }
        Ok(())
    }

    #[inline(always)]
    fn apply_detached_mates(&mut self) {
        let Self { columns, batch, mates, selected, .. } = self;
        if columns.mate_flags.is_empty() {
            return;
        }
        let facts = columns.mate_flags.iter().zip(&columns.mate_references);
        for (&record, (&mate_flags, &mate_reference)) in
            select(&columns.cram_flags, is_detached, selected).iter().zip(facts)
        {
            let record = record as usize;
            if mates[record] == UNLINKED {
                batch.flags[record] |=
                    if mate_flags & MATE_REVERSE != 0 { PAIRED | MREVERSE } else { 0 }
                        | if mate_flags & MATE_UNMAPPED != 0 { MUNMAP } else { 0 };
                batch.placements[record] =
                    Placement::new(columns.references[record] != mate_reference, 0);
            }
        }
    }

    /// Unless a filter asks, MAPQ matters only where a mapped pair lies on two references.
    #[inline(always)]
    fn needs_mapping_qualities(&self) -> bool {
        let records = self.batch.flags.iter().zip(&self.batch.placements);
        let is_split_pair = |flag: u16, placement: Placement| {
            (flag & (PAIRED | UNMAP | MUNMAP) == PAIRED) & placement.mate_elsewhere_with_mapq(0)
        };
        self.query.filter.min_mapq > 0
            || records.fold(false, |any, (&flag, &placement)| any | is_split_pair(flag, placement))
    }

    #[inline(always)]
    fn apply_mapping_qualities(&mut self) {
        let Self { columns, batch, selected, .. } = self;
        let with_mapq = |placement: Placement, mapq: i32| {
            Placement::new(placement.mate_elsewhere_with_mapq(0), mapq as u8)
        };
        if columns.mapping_qualities.len() == batch.len() {
            for (placement, &mapq) in batch.placements.iter_mut().zip(&columns.mapping_qualities) {
                *placement = with_mapq(*placement, mapq);
            }
            return;
        }
        for (&record, &mapq) in
            select(&columns.bam_flags, is_mapped, selected).iter().zip(&columns.mapping_qualities)
        {
            let placement = &mut batch.placements[record as usize];
            *placement = with_mapq(*placement, mapq);
        }
    }

    #[inline(always)]
    fn assign_groups(&mut self) {
        let Self { columns, batch, query, .. } = self;
        let ids = if query.needs_references() { &columns.references } else { &columns.read_groups };
        batch.groups.extend(ids.iter().map(|&id| Group::declared(id)));
        // In reverse, so that the first of two RG tags wins, as in the other formats.
        for &(record, group) in columns.tagged_groups.iter().rev() {
            batch.groups[record] = group;
        }
    }
}

#[inline(always)]
fn check_ids(ids: &[i32], count: usize, what: &str) -> Result<()> {
    let highest = ids.iter().fold(0, |highest: u32, id| highest.max(id.wrapping_add(1) as u32));
    let highest = (highest as i32).wrapping_sub(1);
    check_id(highest, count, what)
}

/// The indexes of the values that pass `test`, found without a branch on each.
#[inline(always)]
fn select<'a>(column: &[i32], test: impl Fn(i32) -> bool, indexes: &'a mut Vec<u32>) -> &'a [u32] {
    indexes.resize(column.len(), 0);
    let mut count = 0;
    for (index, &value) in column.iter().enumerate() {
        indexes[count] = index as u32;
        count += usize::from(test(value));
    }
    &indexes[..count]
}
