//! Works out the smallest set of data series, tags and blocks that must be decoded to get the
//! wanted fields of a slice. All other blocks are skipped.
//!
//! Series that share a block have their values interleaved record by record, so reading one of them
//! means reading them all. Some series also say how many values of other series a record has. A
//! plan starts from the wanted series and grows until it covers both kinds of dependency.

use super::{
    compression_header::{
        CompressionHeader,
        Series::{self, *},
        TagKey,
    },
    encoding::Encoding,
};
use crate::records::{Level, Wanted};

/// The RG:Z tag. A read group that the SAM header does not declare has no number for the RG (read
/// group) data series, so it is stored as this ordinary tag.
pub(crate) const READ_GROUP_TAG: TagKey = *b"RGZ";
/// The cF:C tag, in which htslib notes the tags that the original record lacked. A decoder must not
/// derive those tags.
pub(crate) const WRITERS_FLAGS_TAG: TagKey = *b"cFC";

/// Returns whether whole records are wanted and need the tag `key`. They always need CG, which holds
/// the real CIGAR of a read with too many operations for BAM's CIGAR field. They need cF whenever
/// an NM tag may be derived.
pub(crate) fn is_part_of_record(key: TagKey, wanted: &Wanted) -> bool {
    wanted.whole_records()
        && (wanted.has_tag([key[0], key[1]])
            || key == *b"CGB"
            || key == WRITERS_FLAGS_TAG && wanted.level == Level::Sequence)
}

/// Returns whether whole records are wanted and need `series`.
fn is_series_of_record(series: Series, wanted: &Wanted) -> bool {
    wanted.whole_records()
        && match series {
            Name => wanted.any_names(),
            MatePosition | TemplateSize => wanted.mates,
            Base | Substitution => wanted.bases,
            Score | Scores => wanted.qualities,
            ReadGroup => wanted.has_tag(*b"RG"),
            // These are added elsewhere, for a multi-reference slice and when a tag is needed.
            Reference | TagLine => false,
            _ => true,
        }
}

/// The series that read features are made of.
const FEATURE_SERIES: [Series; 13] = [
    FeatureCode,
    FeaturePosition,
    Deletion,
    Bases,
    Scores,
    Substitution,
    Insertion,
    ReferenceSkip,
    Padding,
    HardClip,
    SoftClip,
    Base,
    Score,
];

/// What must be decoded of a slice: the wanted series and tags, and all that they depend on.
pub(crate) struct Plan {
    /// Whether each data series is needed, indexed by [`Series`].
    series: [bool; Series::ALL.len()],
    /// Whether each tag is needed, in the order of the compression header's tags.
    pub(crate) tags: Vec<bool>,
    /// Whether each block is needed, indexed by stream number.
    pub(crate) streams: Vec<bool>,
    /// Whether the slice can be decoded one whole series at a time instead of record by record.
    /// That requires that no record's read group has to be found among its tags, that no unwanted
    /// series shares a block with a wanted one, and that each series with one value for each record is constant, absent or
    /// alone in an external block.
    pub(crate) is_columnar: bool,
    /// Whether the codes and the positions of read features are each constant or alone in a block,
    /// so that features which need no other series can be skipped many at a time.
    pub(crate) can_skip_features: bool,
    /// Whether `samtools flagstat` would decode the MF (mate flags) series. It does so only if MF
    /// shares a block with a series that it needs, and otherwise misses the FLAG bits in MF.
    pub(crate) samtools_reads_mate_flags: bool,
}

impl Plan {
    pub(crate) fn new(header: &CompressionHeader, many_references: bool, wanted: Wanted) -> Self {
        let mut plan = Self {
            series: [false; _],
            tags: vec![false; header.tags.len()],
            streams: vec![false; header.streams.len()],
            is_columnar: false,
            can_skip_features: false,
            samtools_reads_mate_flags: false,
        };
        // First plan only the series that `samtools flagstat` asks for, to learn whether they bring
        // in MF.
        for series in [BamFlags, CramFlags, MateReference, MateDistance, MappingQuality] {
            plan.series[series as usize] = true;
        }
        plan.series[Reference as usize] = many_references;
        // The series that counting flags uses, as opposed to those that merely share their blocks.
        let mut counted = plan.series;
        let by_encoding = all_encodings(header).enumerate();
        let streams: Vec<_> = by_encoding
            .flat_map(|(user, encoding)| encoding.streams().map(move |it| (user, it.0)))
            .collect();
        while plan.widen(&streams) {}
        plan.samtools_reads_mate_flags = plan.needs(MateFlags);

        for series in
            [MateFlags].into_iter().chain(wanted.groups_by_read_group().then_some(ReadGroup))
        {
            (plan.series[series as usize], counted[series as usize]) = (true, true);
        }
        for (is_needed, &series) in plan.series.iter_mut().zip(Series::ALL) {
            *is_needed |= is_series_of_record(series, &wanted);
            counted[series as usize] |= is_series_of_record(series, &wanted);
        }
        for (is_needed, (key, _)) in plan.tags.iter_mut().zip(&header.tags) {
            *is_needed |= wanted.groups_by_read_group() && *key == READ_GROUP_TAG
                || is_part_of_record(*key, &wanted);
        }
        while plan.widen(&streams) {}

        let mut users = vec![0_usize; header.streams.len()];
        plan.needed_encodings(header).flat_map(Encoding::streams).for_each(|it| users[it.0] += 1);
        let is_column = |series| match *header.encoding(series) {
            Encoding::Absent | Encoding::Constant(_) => true,
            Encoding::External(stream) => users[stream.0] == 1,
            _ => false,
        };
        // Read features and names are read one value at a time. Names must have their blocks to
        // themselves, so that they can be left unread.
        let uses_by_names =
            |stream| header.encoding(Name).streams().filter(|&it| it == stream).count();
        let names_are_apart = !plan.needs(Name)
            || header.encoding(Name).streams().all(|it| users[it.0] == uses_by_names(it));
        let is_per_record = |series: &Series| *series != Name && !FEATURE_SERIES.contains(series);
        let mut per_record =
            Series::ALL.iter().copied().filter(|&it| plan.needs(it)).filter(is_per_record);
        // Tags are read only together with the bases.
        counted[TagLine as usize] = plan.needs(TagLine)
            && wanted.level == Level::Sequence
            && !wanted.groups_by_read_group();
        let is_columnar = !wanted.has_tag(*b"RG")
            && plan.series == counted
            && names_are_apart
            && per_record.all(is_column);
        (plan.is_columnar, plan.can_skip_features) =
            (is_columnar, is_column(FeatureCode) && is_column(FeaturePosition));
        plan
    }

    #[inline]
    pub(crate) fn needs(&self, series: Series) -> bool {
        self.series[series as usize]
    }

    fn needed_encodings<'a>(
        &'a self,
        header: &'a CompressionHeader,
    ) -> impl Iterator<Item = &'a Encoding> {
        let is_needed = self.series.iter().chain(&self.tags);
        all_encodings(header)
            .zip(is_needed)
            .filter_map(|(encoding, &is_needed)| is_needed.then_some(encoding))
    }

    /// Adds the direct dependencies of everything in the plan, and returns whether it added
    /// anything. The caller repeats this until nothing changes.
    ///
    /// `uses` has a pair for each series or tag and each stream that it reads. Series and tags are
    /// numbered in the order of [`all_encodings`].
    fn widen(&mut self, uses: &[(usize, usize)]) -> bool {
        let mut changed = false;
        let mut need = |flag: &mut bool, condition: bool| {
            changed |= condition && !*flag;
            *flag |= condition;
        };
        for &(user, stream) in uses {
            let is_needed = match user.checked_sub(Series::ALL.len()) {
                Some(tag) => &mut self.tags[tag],
                None => &mut self.series[user],
            };
            need(is_needed, self.streams[stream]);
            need(&mut self.streams[stream], *is_needed);
        }

        // Some series say how many values of other series a record has: the number and the codes of
        // its read features, its read length, and its tag line.
        let in_features = FEATURE_SERIES.iter().any(|&series| self.needs(series));
        let per_base = self.needs(Base) || self.needs(Score);
        need(&mut self.series[FeatureCount as usize], in_features);
        need(&mut self.series[FeatureCode as usize], in_features);
        need(&mut self.series[ReadLength as usize], per_base);
        need(&mut self.series[TagLine as usize], self.tags.contains(&true));
        changed
    }
}

/// Returns the encodings of all data series, followed by those of all tags.
fn all_encodings(header: &CompressionHeader) -> impl Iterator<Item = &Encoding> {
    let series = Series::ALL.iter().map(|&series| header.encoding(series));
    series.chain(header.tags.iter().map(|(_, encoding)| encoding))
}
