//! The stored values that counting needs, and the fast way to get them: a series at a time.

use super::{compression_header::Series, encoding::Encoding, itf8_column, slice::Slice};
use crate::{batch::Group, error::Result, flag, simd::Simd};

/// The records whose flags, with only `bits` kept, equal `expected`.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    bits: i32,
    expected: i32,
}

/// By CF: the record's mate facts are stored with it.
pub(super) const DETACHED: Kind = Kind { bits: 0x2, expected: 0x2 };
/// By CF: it is not detached, and its mate comes later in the slice.
pub(super) const LINKS_FORWARD: Kind = Kind { bits: 0x6, expected: 0x4 };
/// By BF.
pub(super) const MAPPED: Kind = Kind { bits: flag::UNMAP as i32, expected: 0 };

impl Kind {
    #[inline(always)]
    pub(super) fn includes(self, flags: i32) -> bool {
        flags & self.bits == self.expected
    }

    #[inline(always)]
    fn count(self, column: &[i32]) -> usize {
        column.iter().map(|&flags| u32::from(self.includes(flags))).sum::<u32>() as usize
    }

    /// The indexes of the records of this kind, found without a branch on each.
    #[inline(always)]
    pub(super) fn select<'a>(
        self,
        simd: impl Simd,
        column: &[i32],
        indexes: &'a mut Vec<i32>,
    ) -> &'a [i32] {
        indexes.resize(column.len(), 0);
        let (groups, rest) = column.as_chunks::<16>();
        let (mut count, mut lanes) = (0, std::array::from_fn(|lane| lane as i32));
        for group in groups {
            let mask = simd.match_mask(group, self.bits, self.expected);
            simd.compress(
                mask,
                &lanes,
                indexes[count..].first_chunk_mut().expect("no more are kept than seen"),
            );
            count += mask.count_ones() as usize;
            lanes.iter_mut().for_each(|lane| *lane += 16);
        }
        for (index, _) in lanes.into_iter().zip(rest).filter(|&(_, &flags)| self.includes(flags)) {
            indexes[count] = index;
            count += 1;
        }
        &indexes[..count]
    }

    /// Turns `values`, one for each record of this kind, into one for every record.
    #[inline(always)]
    pub(super) fn spread(
        self,
        simd: impl Simd,
        column: &[i32],
        values: &mut Vec<i32>,
        filler: i32,
        spare: &mut Vec<i32>,
    ) {
        if values.len() == column.len() {
            return;
        }
        values.extend([filler; 16]);
        spare.resize(column.len(), 0);
        let ((groups, rest), (outs, rest_out)) = (column.as_chunks(), spare.as_chunks_mut());
        let mut next = &values[..];
        for (group, out) in groups.iter().zip(outs) {
            let mask = simd.match_mask(group, self.bits, self.expected);
            simd.expand(mask, next.first_chunk().expect("the values are padded"), filler, out);
            next = &next[mask.count_ones() as usize..];
        }
        for (&flags, out) in rest.iter().zip(rest_out) {
            *out = if self.includes(flags) { next[0] } else { filler };
            next = &next[usize::from(self.includes(flags))..];
        }
        std::mem::swap(values, spare);
    }
}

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
    /// One for each detached record, until they are spread.
    pub(super) mate_flags: Vec<i32>,
    pub(super) mate_references: Vec<i32>,
    /// One for each record that links to a later one.
    pub(super) mate_distances: Vec<i32>,
    /// One for each mapped record, until they are spread.
    pub(super) mapping_qualities: Vec<i32>,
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
    pub(super) fn decode(
        &mut self,
        simd: impl Simd,
        slice: &mut Slice,
        with_read_groups: bool,
    ) -> Result<()> {
        let records = slice.header.records;
        let records_if = |condition: bool| if condition { records } else { 0 };
        self.tagged_groups.clear();
        decode(simd, slice, Series::BamFlags, records, &mut self.bam_flags)?;
        decode(simd, slice, Series::CramFlags, records, &mut self.cram_flags)?;
        decode(
            simd,
            slice,
            Series::Reference,
            records_if(slice.header.has_many_references()),
            &mut self.references,
        )?;
        decode(
            simd,
            slice,
            Series::ReadGroup,
            records_if(with_read_groups),
            &mut self.read_groups,
        )?;
        let detached = DETACHED.count(&self.cram_flags);
        decode(simd, slice, Series::MateFlags, detached, &mut self.mate_flags)?;
        decode(simd, slice, Series::MateReference, detached, &mut self.mate_references)?;
        let links = LINKS_FORWARD.count(&self.cram_flags);
        decode(simd, slice, Series::MateDistance, links, &mut self.mate_distances)
    }

    #[inline(always)]
    pub(super) fn decode_mapping_qualities(
        &mut self,
        simd: impl Simd,
        slice: &mut Slice,
    ) -> Result<()> {
        let mapped = MAPPED.count(&self.bam_flags);
        decode(simd, slice, Series::MappingQuality, mapped, &mut self.mapping_qualities)
    }
}

/// Replaces `column` with the first `count` values of `series`.
#[inline(always)]
fn decode(
    simd: impl Simd,
    slice: &mut Slice,
    series: Series,
    count: usize,
    column: &mut Vec<i32>,
) -> Result<()> {
    column.resize(count, 0);
    let decoded = match *slice.compression.encoding(series) {
        _ if count == 0 => Ok(()),
        Encoding::Constant(value) => {
            column.fill(value);
            Ok(())
        }
        Encoding::External(stream) => {
            match slice.load(stream, MOST_ITF8_BYTES * slice.header.records + SPARE_BYTES) {
                Ok(bytes) => itf8_column::parse(simd, &bytes, column),
                Err(error) => Err(error),
            }
        }
        ref other => Err(other.unsuitable()),
    };
    decoded.map_err(|error| error.at(series.key()))
}
