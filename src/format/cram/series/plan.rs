//! Works out the least that must be decoded of a slice.

use super::{
    compression_header::{
        CompressionHeader,
        Series::{self, *},
        TagKey,
    },
    encoding::Encoding,
};
use crate::records::Wanted;

/// A read group that the header lacks is stored as an ordinary tag.
pub(crate) const READ_GROUP_TAG: TagKey = *b"RGZ";
/// htslib's note of the tags that a record lacked, which must then not be derived.
pub(crate) const WRITERS_FLAGS_TAG: TagKey = *b"cFC";

/// Whether whole records are wanted, and need the tag. CG may hold the true CIGAR.
pub(crate) fn is_part_of_record(key: TagKey, wanted: &Wanted) -> bool {
    wanted.whole_records
        && (wanted.has_tag([key[0], key[1]]) || [WRITERS_FLAGS_TAG, *b"CGB"].contains(&key))
}

/// Whether whole records are wanted, and need `series`.
fn is_series_of_record(series: Series, wanted: &Wanted) -> bool {
    wanted.whole_records
        && match series {
            Name => wanted.names,
            Base | Substitution => wanted.bases,
            Score | Scores => wanted.qualities,
            ReadGroup => wanted.has_tag(*b"RG"),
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

/// What must be decoded: the values that count, and all that is interleaved with them.
pub(crate) struct Plan {
    series: [bool; Series::ALL.len()],
    pub(crate) tags: Vec<bool>,
    pub(crate) streams: Vec<bool>,
    /// Whether each series is constant or alone in its block, and can be decoded in one go.
    pub(crate) is_columnar: bool,
    /// `samtools flagstat` reads MF only where it is interleaved with what it needs.
    pub(crate) samtools_reads_mate_flags: bool,
}

impl Plan {
    pub(crate) fn new(header: &CompressionHeader, many_references: bool, wanted: Wanted) -> Self {
        let mut plan = Self {
            series: [false; _],
            tags: vec![false; header.tags.len()],
            streams: vec![false; header.streams.len()],
            is_columnar: false,
            samtools_reads_mate_flags: false,
        };
        for series in [BamFlags, CramFlags, MateReference, MateDistance, MappingQuality] {
            plan.series[series as usize] = true;
        }
        plan.series[Reference as usize] = many_references;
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
        }
        for (is_needed, (key, _)) in plan.tags.iter_mut().zip(&header.tags) {
            *is_needed |= wanted.groups_by_read_group() && *key == READ_GROUP_TAG
                || is_part_of_record(*key, &wanted);
        }
        while plan.widen(&streams) {}

        let encodings = || plan.needed_encodings(header);
        let stream_uses = encodings().flat_map(Encoding::streams).count();
        plan.is_columnar = !wanted.whole_records
            && plan.series == counted
            && encodings().all(|encoding| {
                matches!(encoding, Encoding::Absent | Encoding::Constant(_) | Encoding::External(_))
            })
            && stream_uses == plan.streams.iter().filter(|&&is_needed| is_needed).count();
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

    /// Takes one step towards a closed set, and returns whether that changed anything.
    /// `uses` pairs the number of each series or tag with each stream that it reads.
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

        // Some series say how many values of others a record has.
        let in_features = FEATURE_SERIES.iter().any(|&series| self.needs(series));
        let per_base = self.needs(Base) || self.needs(Score);
        need(&mut self.series[FeatureCount as usize], in_features);
        need(&mut self.series[FeatureCode as usize], in_features);
        need(&mut self.series[ReadLength as usize], per_base);
        need(&mut self.series[TagLine as usize], self.tags.contains(&true));
        changed
    }
}

fn all_encodings(header: &CompressionHeader) -> impl Iterator<Item = &Encoding> {
    let series = Series::ALL.iter().map(|&series| header.encoding(series));
    series.chain(header.tags.iter().map(|(_, encoding)| encoding))
}
