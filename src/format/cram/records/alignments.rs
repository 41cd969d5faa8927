//! Builds whole records from a slice whose plan is columnar, which is the fast way through a slice.
//!
//! The series that have one value for each record are decoded as whole columns. Only read names, read
//! features, tags, bases and qualities are read one at a time. Depth needs only a position and a CIGAR,
//! and for that most short reads need nothing but the columns.

use super::{
    columns::{self, SeriesColumns},
    features,
    mates::flag_bits,
    subset::DETACHED,
    tag_lines::{Tag, TagLines},
    walk::{HAS_NO_SEQUENCE, HAS_SCORES},
    whole::Builder,
};
use crate::{
    error::Result,
    format::cram::{
        bytes::to_size,
        codec::Codecs,
        series::{
            compression_header::{CompressionHeader, Series},
            encoding::{Encoding, Stream},
            plan::Plan,
            reader::SeriesReader,
        },
        structure::slice::Slice,
    },
    limits,
    records::{Batch, Core, Level, Wanted, flag},
    simd::Simd,
};

/// The columns that alignments need besides those of [`SeriesColumns`].
#[derive(Default)]
pub(super) struct AlignmentColumns {
    /// RL (read length) and AP (alignment position) for each record.
    read_lengths: Vec<i32>,
    positions: Vec<i32>,
    /// TL (tag line) for each record, if any tag is needed.
    tag_lines: Vec<i32>,
    /// FN (number of read features) for each mapped record.
    feature_counts: Vec<i32>,
    /// NP (mate position) and TS (template size) for each detached record, if mates are wanted.
    mate_positions: Vec<i32>,
    template_lengths: Vec<i32>,
}

impl AlignmentColumns {
    /// Decodes the columns. Each series must be readable by itself, as [`Plan::is_columnar`] tells.
    /// `stored` holds the slice's flags and mate references, which must have been decoded already.
    #[inline(always)]
    pub(super) fn decode(
        &mut self,
        simd: impl Simd,
        slice: &mut Slice,
        codecs: &mut Codecs,
        stored: &SeriesColumns,
        plan: &Plan,
        wanted: &Wanted,
    ) -> Result<()> {
        let records = slice.header.records;
        let mapped = stored.bam_flags.iter().filter(|&&word| word & flag::UNMAP == 0).count();
        let detached = if wanted.mates { stored.detached.members } else { 0 };
        for (series, count, column) in [
            (Series::ReadLength, records, &mut self.read_lengths),
            (Series::Position, records, &mut self.positions),
            (
                Series::TagLine,
                if plan.needs(Series::TagLine) { records } else { 0 },
                &mut self.tag_lines,
            ),
            (Series::FeatureCount, mapped, &mut self.feature_counts),
            (Series::MatePosition, detached, &mut self.mate_positions),
            (Series::TemplateSize, detached, &mut self.template_lengths),
        ] {
            columns::decode(simd, slice, codecs, series, count, column)?;
        }
        Ok(())
    }

    /// Gives `builder` each record of the slice. `batch` has their flags and mapping qualities.
    pub(super) fn build(
        &self,
        slice: &mut Slice,
        codecs: &mut Codecs,
        plan: &Plan,
        stored: &SeriesColumns,
        batch: &Batch,
        builder: &mut Builder,
    ) -> Result<()> {
        let layout = slice.layout.clone();
        let header = &layout.compression;
        let wanted = &builder.context.wanted;
        let is_unread = |stream| {
            !builder.has_names && header.encoding(Series::Name).streams().any(|it| it == stream)
        };
        let load = |stream| {
            if is_unread(stream) { Ok(Vec::new()) } else { slice.load(stream, usize::MAX, codecs) }
        };
        let blocks: Vec<_> =
            (0..plan.streams.len()).map(Stream).map(load).collect::<Result<_>>()?;
        let mut series = SeriesReader::new(header, plan, &blocks, slice.header.records);

        let mut substitutions = Substitutions::new(header, plan, &blocks);
        let tag_lines =
            (wanted.level == Level::Sequence).then(|| TagLines::new(header, plan, wanted));
        let (mut position, mut feature_counts, mut detached) =
            (i64::from(slice.header.start), self.feature_counts.iter(), 0);
        for record in 0..slice.header.records {
            position = i64::from(self.positions[record])
                + if header.has_position_deltas { position } else { 0 };
            let mut core = Core {
                flag: batch.flags[record],
                mapq: batch.placements[record].mapq(),
                reference: stored.references.get(record).copied().unwrap_or(slice.header.reference),
                position: position - 1,
                bases: self.read_lengths[record] as u32,
                ..Core::UNPLACED
            };
            let is_detached = DETACHED.includes(stored.cram_flags[record]);
            if is_detached {
                self.add_stored_mate(&mut core, stored, detached);
                detached += 1;
            }
            let count =
                if core.has(flag::UNMAP) { 0 } else { feature_counts.next().copied().unwrap_or(0) };
            let has_name = builder.has_names && (header.names_included || is_detached);
            let built = match &tag_lines {
                Some(tag_lines) => {
                    tag_lines.get(self.tag_lines.get(record).copied().unwrap_or(0)).and_then(
                        #[inline(always)]
                        |tags| {
                            build_with_sequence(
                                core,
                                stored.cram_flags[record],
                                has_name,
                                tags,
                                count,
                                &mut series,
                                builder,
                            )
                        },
                    )
                }
                None => substitutions.features_to_read(count, &mut series).and_then(
                    #[inline(always)]
                    |count| build_record(core, has_name, count, &mut series, builder),
                ),
            };
            built.map_err(|error| error.at(format_args!("record {}", record + 1)))?;
        }
        Ok(())
    }

    /// Fills in the mate's fields of a detached record, which stores those fields itself. `index`
    /// counts only the slice's detached records.
    fn add_stored_mate(&self, core: &mut Core, stored: &SeriesColumns, index: usize) {
        // htslib marks a read as paired if its mate flags say that the mate is reversed.
        if flag_bits(stored.mate_flags[index]) & flag::MREVERSE != 0 {
            core.flag |= flag::PAIRED;
        }
        if core.has(flag::PAIRED) {
            core.mate_reference = stored.mate_references[index];
        }
        core.mate_position = self.mate_positions.get(index).map_or(-1, |&it| i64::from(it) - 1);
        core.template_length = self.template_lengths.get(index).map_or(0, |&it| it.into());
    }
}

/// Skips the read features of a record that has only substitutions, since they do not affect its CIGAR.
/// Most features of short reads are substitutions.
struct Substitutions<'a> {
    /// The feature codes (FC) that the [`SeriesReader`] has not read yet. This is empty if the codes
    /// or their positions share a block with another series, in which case nothing can be skipped.
    codes: &'a [u8],
    /// The number of substitutions that follow the skipped ones, before any other kind of feature.
    run: usize,
    /// The number of features that were skipped here, and that the [`SeriesReader`] has still to skip.
    skipped: usize,
}

impl<'a> Substitutions<'a> {
    fn new(header: &CompressionHeader, plan: &Plan, blocks: &'a [Vec<u8>]) -> Self {
        let codes = match header.encoding(Series::FeatureCode) {
            Encoding::External(stream) if plan.can_skip_features => &blocks[stream.0][..],
            _ => &[],
        };
        Self::starting_at(codes)
    }

    fn starting_at(codes: &'a [u8]) -> Self {
        Self { codes, run: codes.iter().take_while(|&&code| code == b'X').count(), skipped: 0 }
    }

    /// Returns how many of the next record's `count` features must be read. That is 0 if they are
    /// all substitutions. Otherwise it is all of them, and `series` is advanced to the first one.
    #[inline(always)]
    fn features_to_read(&mut self, count: i32, series: &mut SeriesReader) -> Result<usize> {
        let count = to_size(count)?;
        if count <= self.run {
            (self.run, self.skipped) = (self.run - count, self.skipped + count);
            return Ok(0);
        }
        series.bytes(Series::FeatureCode, self.skipped as i32, false)?;
        (0..self.skipped).try_for_each(|_| series.integer(Series::FeaturePosition).map(drop))?;
        *self = Self::starting_at(self.codes.get(self.skipped + count..).unwrap_or_default());
        Ok(count)
    }
}

/// Builds a record that has its tags, bases and qualities.
#[inline(always)]
fn build_with_sequence(
    mut core: Core,
    cram_flags: u16,
    has_name: bool,
    tags: &[Tag],
    feature_count: i32,
    series: &mut SeriesReader,
    builder: &mut Builder,
) -> Result<()> {
    let (length, has_letters, no_read_group) =
        (core.bases as i32, cram_flags & HAS_NO_SEQUENCE == 0, -1);
    to_size(length)?;
    builder.start(&core, has_letters)?;
    if has_name {
        builder.name(series.array(Series::Name, true)?)?;
    }
    series.spend(tags.len())?;
    for &Tag { key, encoding, is_kept } in tags {
        let value = series.tag(encoding, is_kept.then_some(limits::READ))?;
        if is_kept {
            builder.tag(key, value)?;
        }
    }
    if core.has(flag::UNMAP) {
        builder.letters(series.bytes(Series::Base, length, true)?);
    } else {
        features::read(
            series,
            to_size(feature_count)?,
            true,
            #[inline(always)]
            |place, feature| builder.feature(place, feature),
        )?;
    }
    let qualities =
        series.bytes(Series::Score, if cram_flags & HAS_SCORES != 0 { length } else { 0 }, true)?;
    core.bases *= u32::from(has_letters);
    builder.finish(core, no_read_group, qualities)
}

/// Builds a record that has only its name, its position and its CIGAR.
#[inline(always)]
fn build_record(
    core: Core,
    has_name: bool,
    feature_count: usize,
    series: &mut SeriesReader,
    builder: &mut Builder,
) -> Result<()> {
    // The length was stored as a signed number, and a negative one means damage.
    to_size(core.bases as i32)?;
    if feature_count == 0 {
        return builder.push_without_features(
            core,
            if has_name { series.array(Series::Name, true)? } else { &[] },
        );
    }
    let (has_letters, no_read_group, no_qualities) = (false, -1, &[]);
    builder.start(&core, has_letters)?;
    if has_name {
        builder.name(series.array(Series::Name, true)?)?;
    }
    features::read(
        series,
        feature_count,
        true,
        #[inline(always)]
        |place, feature| builder.feature(place, feature),
    )?;
    // The read's length was needed for the CIGAR. The finished record holds no bases.
    builder.finish(Core { bases: 0, ..core }, no_read_group, no_qualities)
}
