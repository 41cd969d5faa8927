//! The stored values that counting needs, and the fast way to get them: a series at a time.

use super::{bytes::Bytes, compression_header::Series, encoding::Encoding, slice::Slice};
use crate::{batch::Group, error::Result, flag};

/// CF: the record's mate facts are stored with it.
pub(super) const DETACHED: i32 = 0x2;
/// CF: the record's mate comes later in the slice.
pub(super) const MATE_DOWNSTREAM: i32 = 0x4;

const MOST_ITF8_BYTES: usize = 5;
/// Tolerates a writer that pads its blocks.
const SPARE_BYTES: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Columns {
    pub(super) bam_flags: Vec<i32>,
    pub(super) cram_flags: Vec<i32>,
    /// Empty in a slice of one reference.
    pub(super) references: Vec<i32>,
    /// Empty unless read groups are asked for.
    pub(super) read_groups: Vec<i32>,
    /// The records whose read group is a tag.
    pub(super) tagged_groups: Vec<(usize, Group)>,
    /// One for each detached record.
    pub(super) mate_flags: Vec<i32>,
    pub(super) mate_references: Vec<i32>,
    /// One for each record that links to a later one.
    pub(super) mate_distances: Vec<i32>,
    /// One for each mapped record.
    pub(super) mapping_qualities: Vec<i32>,
}

#[inline(always)]
pub(super) fn is_detached(cram_flags: i32) -> bool {
    cram_flags & DETACHED != 0
}

#[inline(always)]
pub(super) fn links_forward(cram_flags: i32) -> bool {
    cram_flags & (DETACHED | MATE_DOWNSTREAM) == MATE_DOWNSTREAM
}

#[inline(always)]
pub(super) fn is_mapped(bam_flags: i32) -> bool {
    bam_flags & i32::from(flag::UNMAP) == 0
}

#[inline(always)]
fn count_where(column: &[i32], test: impl Fn(i32) -> bool) -> usize {
    column.iter().map(|&value| u32::from(test(value))).sum::<u32>() as usize
}

impl Columns {
    pub(super) fn clear(&mut self) {
        self.tagged_groups.clear();
        for column in [
            &mut self.bam_flags,
            &mut self.cram_flags,
            &mut self.references,
            &mut self.read_groups,
            &mut self.mate_flags,
            &mut self.mate_references,
            &mut self.mate_distances,
            &mut self.mapping_qualities,
        ] {
            column.clear();
        }
    }

    /// Decodes all but the mapping qualities, which most slices turn out not to need.
    #[inline(always)]
    pub(super) fn decode(&mut self, slice: &mut Slice, with_read_groups: bool) -> Result<()> {
        let records = slice.header.records;
        let records_if = |condition: bool| if condition { records } else { 0 };
        self.tagged_groups.clear();
        decode(slice, Series::BamFlags, records, &mut self.bam_flags)?;
        decode(slice, Series::CramFlags, records, &mut self.cram_flags)?;
        decode(
            slice,
            Series::Reference,
            records_if(slice.header.has_many_references()),
            &mut self.references,
        )?;
        decode(slice, Series::ReadGroup, records_if(with_read_groups), &mut self.read_groups)?;
        let detached = count_where(&self.cram_flags, is_detached);
        decode(slice, Series::MateFlags, detached, &mut self.mate_flags)?;
        decode(slice, Series::MateReference, detached, &mut self.mate_references)?;
        let links = count_where(&self.cram_flags, links_forward);
        decode(slice, Series::MateDistance, links, &mut self.mate_distances)
    }

    #[inline(always)]
    pub(super) fn decode_mapping_qualities(&mut self, slice: &mut Slice) -> Result<()> {
        let mapped = count_where(&self.bam_flags, is_mapped);
        decode(slice, Series::MappingQuality, mapped, &mut self.mapping_qualities)
    }
}

/// Replaces `column` with the first `count` values of `series`.
#[inline(always)]
fn decode(slice: &mut Slice, series: Series, count: usize, column: &mut Vec<i32>) -> Result<()> {
    column.resize(count, 0);
    let decoded = match *slice.compression.encoding(series) {
        _ if count == 0 => Ok(()),
        Encoding::Constant(value) => {
            column.fill(value);
            Ok(())
        }
        Encoding::External(stream) => {
            match slice.load(stream, MOST_ITF8_BYTES * slice.header.records + SPARE_BYTES) {
                Ok(bytes) => parse_itf8s(&bytes, column),
                Err(error) => Err(error),
            }
        }
        ref other => Err(other.unsuitable()),
    };
    decoded.map_err(|error| error.at(series.key()))
}

#[inline(always)]
fn parse_itf8s(bytes: &[u8], values: &mut [i32]) -> Result<()> {
    if bytes.len() == values.len() && bytes.is_ascii() {
        values.iter_mut().zip(bytes).for_each(|(value, &byte)| *value = byte.into());
        return Ok(());
    }
    if parse_short_itf8s(bytes, values) {
        return Ok(());
    }
    let mut bytes = Bytes::new(bytes);
    values.iter_mut().try_for_each(|value| bytes.itf8().map(|parsed| *value = parsed))
}

/// Parses values of one or two bytes, a byte a step, with no branch on their lengths.
/// Returns whether `bytes` were exactly such values.
#[inline(always)]
fn parse_short_itf8s(bytes: &[u8], values: &mut [i32]) -> bool {
    let (mut count, mut is_second, mut high_part, mut longer) = (0, 0, 0, 0);
    for &byte in bytes {
        let Some(value) = values.get_mut(count) else { return false };
        let byte = i32::from(byte);
        *value = high_part | byte;
        let is_first_of_two = byte >> 7 & !is_second;
        high_part = (byte & 0x7f) << 8 & -is_first_of_two;
        longer |= high_part;
        count += 1 - is_first_of_two as usize;
        is_second = is_first_of_two;
    }
    count == values.len() && longer < 0x4000
}
