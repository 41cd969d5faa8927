//! Holds the data series that counting flags needs, as one column of values for each series.
//!
//! When each needed series is constant or has an external block to itself, this module decodes each
//! series in one pass, which is the fast way through a slice. Otherwise `walk` fills the same
//! columns record by record.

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
/// How far a block may exceed the size that its values could take, to tolerate a writer that pads
/// its blocks.
const SPARE_BYTES: usize = 1 << 16;

/// The stored values of one slice. Some series have values only for a [`Subset`] of the records,
/// and their columns have one entry for each member of that subset.
#[derive(Default)]
pub(crate) struct SeriesColumns {
    /// BF (BAM flags) for each record. The bits about the mate may be missing.
    pub(crate) bam_flags: Vec<u16>,
    /// CF (CRAM flags) for each record.
    pub(crate) cram_flags: Vec<u16>,
    /// RI (reference id) for each record. Empty in a single-reference slice.
    pub(crate) references: Vec<i32>,
    /// RG (read group number) for each record. Empty unless records are grouped by read group.
    pub(crate) read_groups: Vec<i32>,
    /// The index and the group of each record that stores its read group as an RG tag.
    pub(crate) tagged_groups: Vec<(usize, GroupCode)>,
    /// The records that store their mate's fields themselves.
    pub(crate) detached: Subset,
    /// MF (mate flags) for each detached record.
    pub(crate) mate_flags: Vec<u16>,
    /// NS (mate reference id) for each detached record.
    pub(crate) mate_references: Vec<i32>,
    /// The records that link to a mate later in the slice.
    pub(crate) linking: Subset,
    /// NF (the number of records between a record and its mate) for each linking record.
    pub(crate) mate_distances: Vec<i32>,
    /// The mapped records. This is up to date only after [`Self::spread_mapping_qualities`].
    pub(crate) mapped: Subset,
    /// MQ (mapping quality) for each mapped record.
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

    /// Decodes every column except the mapping qualities, which most slices turn out not to need.
    /// The slice's plan must be columnar.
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

    /// Finds the detached records and the linking records from the CRAM flags.
    #[inline(always)]
    pub(crate) fn find_mate_kinds(&mut self, simd: impl Simd) {
        self.detached.find(simd, DETACHED, &self.cram_flags);
        self.linking.find(simd, LINKS_FORWARD, &self.cram_flags);
    }

    /// Fills `out` with the MAPQ of every record, which is zero for an unmapped record. If the
    /// slice `is_columnar`, MQ is decoded here; otherwise `walk` has already decoded it.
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

/// Fails unless `fits`, which says whether the values of BF fit the 16 bits of FLAG.
#[inline(always)]
pub(crate) fn check_flag(fits: bool) -> Result<()> {
    ensure!(fits, "a FLAG does not fit 16 bits");
    Ok(())
}

/// Replaces `column` with the first `count` values of `series`. Returns whether all of the values
/// fit 16 bits.
#[inline(always)]
pub(super) fn decode<T: Value>(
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
