//! Decodes one slice into a batch of records for the sink.
//!
//! CRAM does not always store a record's whole FLAG in the BF (BAM flags) series. The bits about
//! the mate may be in the MF (mate flags) series, or may follow from a link to the mate's record.
//! This module rebuilds FLAG, and whether the mate is on another reference, as samtools does.

use std::mem;

use super::{
    alignments::AlignmentColumns,
    columns::SeriesColumns,
    mates::{self, LINKED, Mates, SAME_REFERENCE},
    walk,
    whole::{Buffers, Builder, FileReferences},
};
use crate::{
    error::Result,
    format::{
        Context,
        cram::{
            codec::Codecs,
            series::{compression_header::Series, encoding::Stream, plan::Plan},
            structure::slice::Slice,
        },
        header::check_id,
    },
    records::{
        Batch, Collector, GroupCode, Header, Level, Placement, Sink, flag,
        flag::{MREVERSE, MUNMAP, PAIRED, SECONDARY, SUPPLEMENTARY, UNMAP},
    },
    simd::{Simd, dispatch},
};

/// Whether `samtools flagstat` gives the same counts for a slice. It can differ because it does not
/// always decode MF.
#[derive(PartialEq)]
pub(crate) enum Agreement {
    WithFlagstat,
    DiffersFromFlagstat,
}

/// Decodes slices into records, with buffers that are reused from slice to slice.
pub(crate) struct Records<'a> {
    header: &'a Header,
    context: &'a Context<'a>,
    columns: SeriesColumns,
    alignments: AlignmentColumns,
    batch: Batch,
    mates: Mates,
    /// The MAPQ of every record in the slice, with zero for unmapped records.
    mapping_qualities: Vec<u16>,
    /// Whether the last slice needed its mapping qualities, in which case the next probably does
    /// too.
    needs_mapping_qualities: bool,
    /// The buffers for building whole records.
    whole: Buffers,
}

impl<'a> Records<'a> {
    pub(crate) fn new(header: &'a Header, context: &'a Context) -> Self {
        let (columns, batch, mates, mapping_qualities, whole) = Default::default();
        Self {
            header,
            context,
            columns,
            alignments: AlignmentColumns::default(),
            batch,
            mates,
            mapping_qualities,
            needs_mapping_qualities: false,
            whole,
        }
    }

    /// Returns the stream of the MQ (mapping quality) series if `slice` will probably not need that
    /// series, so that its block is not decompressed in advance.
    pub(crate) fn unlikely_stream(&self, slice: &Slice) -> Option<Stream> {
        let encoding = slice.layout.compression.encoding(Series::MappingQuality);
        encoding.streams().next().filter(|_| {
            !self.needs_mapping_qualities && self.context.wanted.level < Level::Sequence
        })
    }

    /// Decodes `slice` and gives its records to `collector`. If whole records are built, their size
    /// is added to `job_bytes`.
    pub(crate) fn read<S: Sink>(
        &mut self,
        slice: &mut Slice,
        codecs: &mut Codecs,
        references: &FileReferences,
        job_bytes: &mut usize,
        collector: &mut Collector<S>,
    ) -> Result<Agreement> {
        let layout = slice.layout.clone();
        let plan = layout.plan(slice.header.has_many_references(), self.context.wanted);
        let (mut buffers, context) = (mem::take(&mut self.whole), self.context);
        let builder = S::WANTS_WHOLE_RECORDS.then(|| {
            Builder::new(context, self.header, references, slice, codecs, &mut buffers, *job_bytes)
        });
        let mut builder = builder.transpose()?;
        if !plan.is_columnar {
            walk::decode(
                slice,
                codecs,
                plan,
                &self.context.wanted,
                &mut self.columns,
                collector,
                builder.as_mut(),
            )?;
        }
        let uses_mate_flags =
            dispatch!(self.context.isa, simd => self.build_batch(simd, slice, codecs, plan))?;
        if let Some(mut builder) = builder {
            let (Self { columns, alignments, batch, .. }, wanted) = (&mut *self, &context.wanted);
            if plan.is_columnar {
                dispatch!(context.isa, simd => alignments.decode(simd, slice, codecs, columns, plan, wanted))?;
                // Names are the most costly series to decode, so a slice that has no use for them keeps them compressed.
                let has_proper_pair =
                    batch.flags.iter().fold(0, |all, word| all | word) & flag::PROPER_PAIR != 0;
                builder.has_names = wanted.names || wanted.names_of_proper_pairs && has_proper_pair;
                alignments.build(slice, codecs, plan, columns, batch, &mut builder)?;
            }
            // When the series were decoded as columns, the flags are complete already. The links between
            // mates are then needed only for the mate's other fields.
            let needs_links = !plan.is_columnar || wanted.mates || builder.has_names;
            let mates = if needs_links { mates::rings(columns)? } else { Vec::new() };
            *job_bytes = builder.hand_on(&mates, collector)?;
        }
        self.whole = buffers;
        let differs =
            uses_mate_flags && !plan.samtools_reads_mate_flags && self.mate_flags_change_a_pair();
        collector.push_batch(&mut self.batch);
        Ok(if differs { Agreement::DiffersFromFlagstat } else { Agreement::WithFlagstat })
    }

    /// Returns whether MF changes what flagstat counts for any primary record, by making the read
    /// paired or by making a mapped read a singleton (its mate unmapped).
    fn mate_flags_change_a_pair(&self) -> bool {
        let mut records =
            self.batch.flags.iter().zip(&self.columns.bam_flags).zip(&self.mates.facts);
        records.any(|((&flag, &stored), mate)| {
            // The bits that flagstat's counts depend on, of those that MF can set.
            let telling = PAIRED | if flag & UNMAP == 0 { MUNMAP } else { 0 };
            mate & LINKED == 0
                && flag & (PAIRED | SECONDARY | SUPPLEMENTARY) == PAIRED
                && (flag ^ stored) & telling != 0
        })
    }

    /// Fills the batch from the slice's columns, which it first decodes if the plan is columnar.
    /// Returns whether MF added a bit to any FLAG.
    #[inline(always)]
    fn build_batch(
        &mut self,
        simd: impl Simd,
        slice: &mut Slice,
        codecs: &mut Codecs,
        plan: &Plan,
    ) -> Result<bool> {
        if plan.is_columnar {
            self.columns.decode(simd, slice, codecs, self.context.wanted.groups_by_read_group())?;
        } else {
            self.columns.find_mate_kinds(simd);
        }
        let reference = slice.header.reference;
        if !slice.header.has_many_references() && slice.header.records > 0 {
            check_id(reference, self.header.reference_count, "reference")?;
        }
        self.check_ranges()?;
        self.mates.find(simd, &self.columns, reference)?;
        let (uses_mate_flags, has_split_pair) = self.apply_mates(plan);

        // Unless every MAPQ is wanted, as by a filter, MAPQ matters only for a mapped read whose
        // mate is mapped to another reference.
        self.needs_mapping_qualities = has_split_pair
            || self.context.wanted.every_mapq
            || self.context.wanted.level == Level::Sequence;
        if self.needs_mapping_qualities {
            let Self { columns, batch, mapping_qualities, .. } = self;
            columns.spread_mapping_qualities(
                simd,
                slice,
                codecs,
                plan.is_columnar,
                mapping_qualities,
            )?;
            for (placement, mapq) in batch.placements.iter_mut().zip(mapping_qualities) {
                placement.0 |= *mapq & 0xff;
            }
        }
        self.assign_groups(reference);
        Ok(uses_mate_flags)
    }

    /// Checks the records' reference, mate reference and read group ids against the SAM header.
    #[inline(always)]
    fn check_ranges(&self) -> Result<()> {
        check_ids(&self.columns.references, self.header.reference_count, "reference")?;
        check_ids(&self.columns.mate_references, self.header.reference_count, "mate reference")?;
        check_ids(&self.columns.read_groups, self.header.read_group_lines.len(), "read group")
    }

    /// Fills the batch's flags and placements from BF and the facts about each record's mate.
    ///
    /// Returns whether MF added a bit to any FLAG, and whether any mapped read has its mate mapped
    /// to another reference.
    #[inline(always)]
    fn apply_mates(&mut self, plan: &Plan) -> (bool, bool) {
        let Self { columns, batch, mates, .. } = self;
        // When htslib decodes MF, it marks a read whose mate is reversed as paired. But when
        // writing, it copies FLAG's 0x20 (mate reversed) into MF even for an unpaired read. Where
        // `samtools flagstat` leaves MF unread, such a read stays unpaired, as it was before it was
        // written.
        let repeated = if plan.samtools_reads_mate_flags { 0 } else { MREVERSE };
        batch.flags.resize(columns.bam_flags.len(), 0);
        batch.placements.resize(columns.bam_flags.len(), Placement::default());
        let (mut added_bits, mut split) = (0, 0);
        let outputs = batch.flags.iter_mut().zip(&mut batch.placements);
        for ((flag, placement), (&stored, &mate)) in
            outputs.zip(columns.bam_flags.iter().zip(&mates.facts))
        {
            // The division moves the MREVERSE bit to the place of PAIRED.
            let implied = (mate & !(stored & repeated) & MREVERSE) / (MREVERSE / PAIRED);
            *flag = stored | mate & (LINKED | MUNMAP | MREVERSE) | implied;
            placement.0 = !mate & SAME_REFERENCE;
            added_bits |= if mate & LINKED == 0 { *flag ^ stored } else { 0 };
            split |= if *flag & (PAIRED | UNMAP | MUNMAP) == PAIRED { placement.0 } else { 0 };
        }
        (added_bits != 0, split != 0)
    }

    /// Fills the batch's column of groups with each record's reference or read group, if records
    /// are grouped. `reference` is the slice's reference id.
    #[inline(always)]
    fn assign_groups(&mut self, reference: i32) {
        let Self { columns, batch, context: Context { wanted, .. }, .. } = self;
        let ids =
            if wanted.groups_by_reference() { &columns.references } else { &columns.read_groups };
        batch.groups.clear();
        batch.groups.extend(ids.iter().map(|&id| GroupCode::declared(id)));
        if wanted.groups_by_reference() && ids.is_empty() && batch.len() > 0 {
            batch.groups.resize(batch.len(), GroupCode::declared(reference));
        }
        // Go in reverse so that the first of a record's RG tags wins, as it does in BAM and SAM.
        for &(record, group) in columns.tagged_groups.iter().rev() {
            batch.groups[record] = group;
        }
    }
}

/// Checks that every id is below `count` or is -1, which stands for none.
#[inline(always)]
fn check_ids(ids: &[i32], count: usize, what: &str) -> Result<()> {
    // Adding 1 turns -1 into 0 and any other negative id into a huge unsigned number, so only the
    // maximum has to be checked.
    let highest = ids.iter().fold(0, |highest: u32, id| highest.max(id.wrapping_add(1) as u32));
    let highest = (highest as i32).wrapping_sub(1);
    check_id(highest, count, what)
}
