//! Rebuilds each record's FLAG and mate reference from a slice's columns, as samtools does.

use super::{
    columns::{Columns, DETACHED, LINKS_FORWARD, MAPPED},
    interleaved,
    plan::Plan,
    slice::Slice,
};
use crate::{
    batch::{Batch, Group, Placement},
    error::{Error, Result, ensure},
    flag::{MREVERSE, MUNMAP, PAIRED, REVERSE, UNMAP},
    format::header::{Header, check_id},
    simd::{Simd, dispatch},
    stats::{Collector, Query, rows_of},
};

/// The bits of MF.
const MATE_REVERSE: i32 = 0x1;
const MATE_UNMAPPED: i32 = 0x2;

const UNLINKED: u32 = u32::MAX;

#[derive(PartialEq)]
pub(super) enum Agreement {
    WithFlagstat,
    DiffersFromFlagstat,
}

pub(super) struct Records<'a> {
    header: &'a Header,
    query: &'a Query,
    columns: Columns,
    batch: Batch,
    /// The index of each record's mate within the slice.
    mates: Vec<u32>,
    spare: Vec<i32>,
}

impl<'a> Records<'a> {
    pub(super) fn new(header: &'a Header, query: &'a Query) -> Self {
        Self {
            header,
            query,
            columns: Columns::default(),
            batch: Batch::default(),
            mates: Vec::new(),
            spare: Vec::new(),
        }
    }

    pub(super) fn count(
        &mut self,
        slice: &mut Slice,
        plan: &Plan,
        collector: &mut Collector,
    ) -> Result<Agreement> {
        if !plan.is_columnar {
            let collector = Some(&mut *collector).filter(|_| self.query.needs_read_groups());
            interleaved::decode(slice, plan, &mut self.columns, collector)?;
        }
        let uses_mate_flags =
            dispatch!(self.query.kernel.isa(), simd => self.build_batch(simd, slice, plan))?;
        let differs =
            uses_mate_flags && !plan.samtools_reads_mate_flags && self.mate_flags_change_a_row();
        collector.count(&mut self.batch);
        Ok(if differs { Agreement::DiffersFromFlagstat } else { Agreement::WithFlagstat })
    }

    fn mate_flags_change_a_row(&self) -> bool {
        let is_linked = |record: usize| {
            !self.columns.mate_distances.is_empty() && self.mates[record] != UNLINKED
        };
        let rows = |flag| rows_of(flag, Placement::default());
        let mut flags = self.batch.flags.iter().zip(&self.columns.bam_flags).enumerate();
        flags.any(|(record, (&flag, &stored))| {
            flag != stored as u16 && !is_linked(record) && rows(flag) != rows(stored as u16)
        })
    }

    /// Returns whether MF added a bit to any FLAG.
    #[inline(always)]
    fn build_batch(&mut self, simd: impl Simd, slice: &mut Slice, plan: &Plan) -> Result<bool> {
        if plan.is_columnar {
            self.columns.decode(simd, slice, self.query.needs_read_groups())?;
        }
        if !slice.header.has_many_references() {
            self.columns.references.resize(slice.header.records, slice.header.reference);
        }
        self.check_ranges()?;

        self.take_stored_facts(simd, plan);
        let flags = self.batch.flags.iter().zip(&self.columns.bam_flags);
        let added_bits = flags.fold(0, |bits, (&flag, &stored)| bits | (flag ^ stored as u16));
        self.link_mates(simd)?;

        if self.needs_mapping_qualities() {
            if plan.is_columnar {
                self.columns.decode_mapping_qualities(simd, slice)?;
            }
            self.apply_mapping_qualities(simd);
        }
        self.assign_groups();
        Ok(added_bits != 0)
    }

    #[inline(always)]
    fn check_ranges(&self) -> Result<()> {
        let all_bits = self.columns.bam_flags.iter().fold(0, |bits, flag| bits | flag);
        ensure!(all_bits >> 16 == 0, "a FLAG does not fit 16 bits");
        check_ids(&self.columns.references, self.header.reference_count, "reference")?;
        check_ids(&self.columns.mate_references, self.header.reference_count, "mate reference")?;
        check_ids(&self.columns.read_groups, self.header.read_group_lines.len(), "read group")
    }

    /// Starts the batch from what each record stores itself. Only a detached one has mate facts.
    #[inline(always)]
    fn take_stored_facts(&mut self, simd: impl Simd, plan: &Plan) {
        let Self { columns, batch, spare, .. } = self;
        DETACHED.spread(simd, &columns.cram_flags, &mut columns.mate_flags, 0, spare);
        DETACHED.spread(simd, &columns.cram_flags, &mut columns.mate_references, -1, spare);
        // htslib repeats 0x20 in MF even for an unpaired read. Where `samtools flagstat` leaves MF
        // unread, such a read stays unpaired, as it was before it was written.
        let repeated = if plan.samtools_reads_mate_flags { 0 } else { MREVERSE };
        let records = columns.bam_flags.len();
        batch.flags.resize(records, 0);
        batch.placements.resize(records, Placement::default());
        for ((flag, &stored), &mate_flags) in
            batch.flags.iter_mut().zip(&columns.bam_flags).zip(&columns.mate_flags)
        {
            *flag = stored as u16
                | if (mate_flags & MATE_REVERSE != 0) & (stored as u16 & repeated == 0) {
                    PAIRED | MREVERSE
                } else {
                    0
                }
                | if mate_flags & MATE_UNMAPPED != 0 { MUNMAP } else { 0 };
        }
        for ((placement, reference), mate_reference) in
            batch.placements.iter_mut().zip(&columns.references).zip(&columns.mate_references)
        {
            *placement = Placement::new(reference != mate_reference, 0);
        }
    }

    /// Each record of a chain takes the next as its mate, and the last takes the first.
    #[inline(always)]
    fn link_mates(&mut self, simd: impl Simd) -> Result<()> {
        let Self { columns, batch, mates, spare, .. } = self;
        if columns.mate_distances.is_empty() {
            return Ok(());
        }
        mates.clear();
        mates.resize(batch.len(), UNLINKED);
        let linking = LINKS_FORWARD.select(simd, &columns.cram_flags, spare);
        // Slices of one length need only one bounds check between them.
        let mates = &mut mates[..];
        let (flags, placements) =
            (&mut batch.flags[..mates.len()], &mut batch.placements[..mates.len()]);
        let (stored, references) =
            (&columns.bam_flags[..mates.len()], &columns.references[..mates.len()]);
        for (&record, &distance) in linking.iter().zip(&columns.mate_distances) {
            let record = record as usize;
            let next = record + 1 + distance as u32 as usize;
            if mates.get(next) != Some(&UNLINKED) {
                return Err(bad_link(record));
            }
            // Until a record links on, it is the last of its chain and points at the first.
            let first = mates[record].min(record as u32);
            (mates[record], mates[next]) = (next as u32, first);
            for (record, mate) in [(record, next), (next, first as usize)] {
                // Each bit about the mate is just above the mate's own.
                flags[record] =
                    stored[record] as u16 | PAIRED | (stored[mate] as u16 & (UNMAP | REVERSE)) << 1;
                placements[record] = Placement::new(references[record] != references[mate], 0);
            }
        }
        Ok(())
    }

    /// Unless a filter asks, MAPQ matters only where a mapped pair lies on two references.
    #[inline(always)]
    fn needs_mapping_qualities(&self) -> bool {
        let records = self.batch.flags.iter().zip(&self.batch.placements);
        let is_split_pair = |flag: u16, placement: Placement| {
            (flag & (PAIRED | UNMAP | MUNMAP) == PAIRED) & placement.mate_elsewhere()
        };
        self.query.filter.min_mapq > 0
            || records.fold(false, |any, (&flag, &placement)| any | is_split_pair(flag, placement))
    }

    #[inline(always)]
    fn apply_mapping_qualities(&mut self, simd: impl Simd) {
        let Self { columns, batch, spare, .. } = self;
        MAPPED.spread(simd, &columns.bam_flags, &mut columns.mapping_qualities, 0, spare);
        for (placement, &mapq) in batch.placements.iter_mut().zip(&columns.mapping_qualities) {
            *placement = Placement::new(placement.mate_elsewhere(), mapq as u8);
        }
    }

    #[inline(always)]
    fn assign_groups(&mut self) {
        let Self { columns, batch, query, .. } = self;
        let ids = if query.needs_references() { &columns.references } else { &columns.read_groups };
        batch.groups.clear();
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

#[cold]
fn bad_link(record: usize) -> Error {
    Error::damaged(format!("record {} links to a mate that is missing or taken", record + 1))
}
