//! The stored values that counting needs, and the fast way to get them: a series at a time.

use super::{
    itf8_column::{self, Value},
    subset::{DETACHED, LINKS_FORWARD, MAPPED, Subset},
};
use crate::{
    error::{Result, ensure},
    format::cram::{
        codec::Codecs,
        series::{compression_header::Series, encoding::Encoding},
        structure::slice::Slice,
    },
    records::GroupCode,
    simd::Simd,
};

const MOST_ITF8_BYTES: usize = 5;
/// Tolerates a writer that pads its blocks.
const SPARE_BYTES: usize = 1 << 16;

#[derive(Default)]
pub(crate) struct SeriesColumns {
    pub(crate) bam_flags: Vec<u16>,
    pub(crate) cram_flags: Vec<u16>,
    /// Empty in a slice of one reference.
    pub(crate) references: Vec<i32>,
    /// Empty unless read groups are asked for.
    pub(crate) read_groups: Vec<i32>,
    /// The records whose read group is a tag.
    pub(crate) tagged_groups: Vec<(usize, GroupCode)>,
    pub(crate) detached: Subset,
    pub(crate) mate_flags: Vec<u16>,
    pub(crate) mate_references: Vec<i32>,
    pub(crate) linking: Subset,
    pub(crate) mate_distances: Vec<i32>,
    pub(crate) mapped: Subset,
    pub(crate) mapping_qualities: Vec<u16>,
}

impl SeriesColumns {
    pub(crate) fn clear(&mut self) {
        self.tagged_groups.clear();
        let Self { bam_flags, cram_flags, mate_flags, mapping_qualities, .. } = self;
        [bam_flags, cram_flags, mate_flags, mapping_qualities].into_iter().for_each(Vec::clear);
        let Self { references, read_groups, mate_references, mate_distances, .. } = self;
        [references, read_groups, mate_references, mate_distances].into_iter().for_each(Vec::clear);
    }

    /// Decodes all but the mapping qualities, which most slices turn out not to need.
    #[inline(always)]
    pub(crate) fn decode(
        &mut self,
        simd: impl Simd,
        slice: &mut Slice,
        codecs: &mut Codecs,
        with_read_groups: bool,
    ) -> Result<()> {
        let records = slice.header.records;
        let [references, read_groups] = [slice.header.has_many_references(), with_read_groups]
            .map(|is_needed| if is_needed { records } else { 0 });
        self.tagged_groups.clear();
        check_flag(decode(simd, slice, codecs, Series::BamFlags, records, &mut self.bam_flags)?)?;
        decode(simd, slice, codecs, Series::CramFlags, records, &mut self.cram_flags)?;
        decode(simd, slice, codecs, Series::Reference, references, &mut self.references)?;
        decode(simd, slice, codecs, Series::ReadGroup, read_groups, &mut self.read_groups)?;
        self.find_mate_kinds(simd);
        let (detached, links) = (self.detached.members, self.linking.members);
        decode(simd, slice, codecs, Series::MateFlags, detached, &mut self.mate_flags)?;
        decode(simd, slice, codecs, Series::MateReference, detached, &mut self.mate_references)?;
        decode(simd, slice, codecs, Series::MateDistance, links, &mut self.mate_distances).map(drop)
    }

    #[inline(always)]
    pub(crate) fn find_mate_kinds(&mut self, simd: impl Simd) {
        self.detached.find(simd, DETACHED, &self.cram_flags);
        self.linking.find(simd, LINKS_FORWARD, &self.cram_flags);
    }

    /// Gives `out` every record's MAPQ. Unless the slice `is_columnar`, they are decoded already.
    #[inline(always)]
    pub(crate) fn spread_mapping_qualities(
        &mut self,
        simd: impl Simd,
        slice: &mut Slice,
        codecs: &mut Codecs,
        is_columnar: bool,
        out: &mut Vec<u16>,
    ) -> Result<()> {
        let Self { mapped, mapping_qualities, .. } = self;
        mapped.find(simd, MAPPED, &self.bam_flags);
        if is_columnar {
            decode(simd, slice, codecs, Series::MappingQuality, mapped.members, mapping_qualities)?;
        }
        mapped.spread(simd, mapping_qualities, out);
        Ok(())
    }
}

#[inline(always)]
pub(crate) fn check_flag(fits: bool) -> Result<()> {
    ensure!(fits, "a FLAG does not fit 16 bits");
    Ok(())
}

/// Replaces `column` with the first `count` values of `series`. Returns whether all fit 16 bits.
#[inline(always)]
fn decode<T: Value>(
    simd: impl Simd,
    slice: &mut Slice,
    codecs: &mut Codecs,
    series: Series,
    count: usize,
    column: &mut Vec<T>,
) -> Result<bool> {
    column.resize(count, T::default());
    let decoded = match *slice.layout.compression.encoding(series) {
        _ if count == 0 => Ok(true),
        Encoding::Constant(value) => {
            column.fill(T::low_bits_of(value));
            Ok(value >> 16 == 0)
        }
        Encoding::External(stream) => {
            match slice.load(stream, MOST_ITF8_BYTES * slice.header.records + SPARE_BYTES, codecs) {
                Ok(bytes) => itf8_column::parse(simd, &bytes, column),
                Err(error) => Err(error),
            }
        }
        ref other => Err(other.unsuitable()),
    };
    decoded.map_err(|error| error.at(series.key()))
}
