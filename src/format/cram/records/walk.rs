//! Decodes a slice record by record, reading every data series that the plan needs in the order
//! that the specification sets.
//!
//! This works for any slice. It is used when needed series share a block or are in the core block,
//! and when read groups have to be found. It fills the same columns as the faster
//! decoder in `columns`, and passes the other values to the builder of whole records, if there is a
//! builder.

use super::{
    columns::{SeriesColumns, check_flag},
    features,
    mates::flag_bits,
    subset::{DETACHED, LINKS_FORWARD, MAPPED},
    tag_lines::{Tag, TagLines},
    whole::Builder,
};
use crate::{
    error::Result,
    format::cram::{
        bytes::to_size,
        codec::Codecs,
        series::{
            compression_header::Series::{self, *},
            encoding::Stream,
            plan::{Plan, READ_GROUP_TAG},
            reader::SeriesReader,
        },
        structure::slice::Slice,
    },
    limits,
    records::{Collector, Core, Sink, Wanted, flag},
};

/// The bit of CF (CRAM flags) that says that a quality score is stored for every base.
pub(super) const HAS_SCORES: u16 = 0x1;
/// The bit of CF that says that the record's SEQ is `*`.
pub(super) const HAS_NO_SEQUENCE: u16 = 0x8;
/// How many bytes of a read group's name count as one step of the slice's budget of work. Looking
/// up a name takes time even if its encoding is constant and takes no bits.
const NAME_BYTES_PER_STEP: usize = 16;

/// Decodes all records of `slice` into `columns`, and into `builder` if whole records are wanted.
/// `collector` is used only to look up read groups that are stored by name.
pub(super) fn decode<S: Sink>(
    slice: &mut Slice,
    codecs: &mut Codecs,
    plan: &Plan,
    wanted: &Wanted,
    columns: &mut SeriesColumns,
    collector: &mut Collector<S>,
    builder: Option<&mut Builder>,
) -> Result<()> {
    let load = |stream| slice.load(Stream(stream), usize::MAX, codecs);
    let blocks: Vec<_> = (0..plan.streams.len()).map(load).collect::<Result<_>>()?;
    let header = &slice.layout.compression;
    let mut walk = Walk {
        series: SeriesReader::new(header, plan, &blocks, slice.header.records),
        reference: (!slice.header.has_many_references()).then_some(slice.header.reference),
        last_position: header.has_position_deltas.then_some(slice.header.start.into()),
        names_included: header.names_included,
        collector: Some(collector).filter(|_| wanted.groups_by_read_group()),
        builder: Whole(builder, std::marker::PhantomData),
    };
    let tag_lines = TagLines::new(header, plan, wanted);
    columns.clear();
    for record in 1..=slice.header.records {
        walk.record(&tag_lines, columns)
            .map_err(|error| error.at(format_args!("record {record}")))?;
    }
    Ok(())
}

/// The optional builder of whole records. The type parameter lets the compiler remove all calls to
/// the builder when the sink does not want whole records.
struct Whole<'a, 'b, S>(Option<&'a mut Builder<'b>>, std::marker::PhantomData<S>);

impl<'b, S: Sink> Whole<'_, 'b, S> {
    /// Calls `build` on the builder, if there is a builder.
    #[inline(always)]
    fn with(&mut self, build: impl FnOnce(&mut Builder<'b>) -> Result<()>) -> Result<()> {
        match &mut self.0 {
            Some(builder) if S::WANTS_WHOLE_RECORDS => build(builder),
            _ => Ok(()),
        }
    }
}

/// The state of decoding one slice record by record.
struct Walk<'a, 'b, S> {
    series: SeriesReader<'a>,
    /// The slice's reference id, or `None` if each record stores its own.
    reference: Option<i32>,
    /// The previous record's position, or at first the slice's start, if positions are stored as
    /// differences. `None` if they are absolute.
    last_position: Option<i64>,
    /// Whether every record stores its name. Otherwise only detached records do.
    names_included: bool,
    /// Turns the names in RG tags into groups. Present only if records are grouped by read group.
    collector: Option<&'a mut Collector<S>>,
    builder: Whole<'a, 'b, S>,
}

impl<S: Sink> Walk<'_, '_, S> {
    /// Whether byte arrays such as names and bases are used, rather than only skipped.
    const KEEPS: bool = S::WANTS_WHOLE_RECORDS;

    /// Reads the next record.
    #[inline(always)]
    fn record(&mut self, tag_lines: &TagLines, columns: &mut SeriesColumns) -> Result<()> {
        let (bam_flags, cram_flags) =
            (self.series.integer(BamFlags)?, self.series.integer(CramFlags)?);
        check_flag(bam_flags >> 16 == 0)?;
        let (bam_flags, cram_flags) = (bam_flags as u16, cram_flags as u16);
        let mut core = self.place(bam_flags, columns)?;
        let (length, has_letters) = (core.bases as i32, cram_flags & HAS_NO_SEQUENCE == 0);
        self.builder
            .with(|builder| to_size(length).and_then(|_| builder.start(&core, has_letters)))?;
        let read_group = self.series.integer(ReadGroup)?;
        if self.collector.is_some() {
            columns.read_groups.push(read_group);
        }
        if self.names_included {
            self.name()?;
        }
        self.mate(cram_flags, &mut core, columns)?;
        self.tags(tag_lines, columns)?;
        if MAPPED.includes(bam_flags) {
            self.features()?;
            let mapq = self.series.integer(MappingQuality)?;
            columns.mapping_qualities.push(mapq as u16);
            core.mapq = mapq as u8;
        } else {
            let letters = self.series.bytes(Base, length, Self::KEEPS)?;
            self.builder.with(|builder| {
                builder.letters(letters);
                Ok(())
            })?;
        }
        let count = if cram_flags & HAS_SCORES != 0 { length } else { 0 };
        let qualities = self.series.bytes(Score, count, Self::KEEPS)?;
        core.bases *= u32::from(has_letters);
        self.builder.with(
            #[inline(always)]
            |builder| builder.finish(core, read_group, qualities),
        )?;
        columns.bam_flags.push(bam_flags);
        columns.cram_flags.push(cram_flags);
        Ok(())
    }

    /// Reads the reference id, the read length and the position, and returns the record's fixed
    /// fields with those filled in.
    #[inline(always)]
    fn place(&mut self, flag: u16, columns: &mut SeriesColumns) -> Result<Core> {
        let reference = match self.reference {
            Some(reference) => reference,
            None => *columns.references.push_mut(self.series.integer(Reference)?),
        };
        let bases = self.series.integer(ReadLength)? as u32;
        let position = i64::from(self.series.integer(Position)?) + self.last_position.unwrap_or(0);
        self.last_position = self.last_position.and(Some(position));
        Ok(Core { flag, reference, position: position - 1, bases, ..Core::UNPLACED })
    }

    #[inline(always)]
    fn name(&mut self) -> Result<()> {
        let name = self.series.array(Series::Name, Self::KEEPS)?;
        self.builder.with(|builder| builder.name(name))
    }

    /// Reads the mate's fields if the record is detached, which means that it stores them itself.
    /// For a record whose mate comes later in the slice, reads the distance to the mate.
    #[inline(always)]
    fn mate(
        &mut self,
        cram_flags: u16,
        core: &mut Core,
        columns: &mut SeriesColumns,
    ) -> Result<()> {
        if DETACHED.includes(cram_flags) {
            let mate_flags = self.series.integer(MateFlags)? as u16;
            columns.mate_flags.push(mate_flags);
            if !self.names_included {
                self.name()?;
            }
            let mate_reference = self.series.integer(MateReference)?;
            columns.mate_references.push(mate_reference);
            // htslib marks a read as paired if its mate flags say that the mate is reversed.
            let bits = flag_bits(mate_flags);
            core.flag |= bits | if bits & flag::MREVERSE != 0 { flag::PAIRED } else { 0 };
            core.mate_reference = if core.has(flag::PAIRED) { mate_reference } else { -1 };
            core.mate_position = i64::from(self.series.integer(MatePosition)?) - 1;
            core.template_length = self.series.integer(TemplateSize)?.into();
        } else if LINKS_FORWARD.includes(cram_flags) {
            columns.mate_distances.push(self.series.integer(MateDistance)?);
        }
        Ok(())
    }

    /// Reads the record's tag line, and the values of the needed tags in that line.
    #[inline(always)]
    fn tags(&mut self, tag_lines: &TagLines, columns: &mut SeriesColumns) -> Result<()> {
        let tags = tag_lines.get(self.series.integer(TagLine)?)?;
        self.series.spend(tags.len())?;
        for &Tag { key, encoding, is_kept } in tags {
            let collector = self.collector.as_mut().filter(|_| key == READ_GROUP_TAG);
            let limit =
                collector.as_ref().map(|_| limits::NAME).or(is_kept.then_some(limits::READ));
            let value = self.series.tag(encoding, limit)?;
            if is_kept {
                self.builder.with(|builder| builder.tag(key, value))?;
            }
            if let Some(collector) = collector {
                let group = collector.group_named(value.strip_suffix(b"\0").unwrap_or(value))?;
                columns.tagged_groups.push((columns.bam_flags.len(), group));
                let steps = value.len() / NAME_BYTES_PER_STEP;
                self.series.spend(steps)?;
            }
        }
        Ok(())
    }

    /// Reads the read features of a mapped record, which are its differences from the reference.
    #[inline(always)]
    fn features(&mut self) -> Result<()> {
        let Self { series, builder, .. } = self;
        let count = to_size(series.integer(FeatureCount)?)?;
        features::read(
            series,
            count,
            Self::KEEPS,
            #[inline(always)]
            |place, feature| {
                builder.with(
                    #[inline(always)]
                    |builder| builder.feature(place, feature),
                )
            },
        )
    }
}
