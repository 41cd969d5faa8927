//! A whole alignment record, for sinks that need more than the columns of a batch. Every format
//! reader delivers it in BAM's layout, so that a sink has only one layout to read.
//!
//! noodles' `RecordRef` is not used, because it has no room for SAM's positions beyond 32 bits and
//! drops the top four bits of FLAG. It also hides the filler qualities of a read without qualities,
//! which the checksums of stats include.

use std::ops::Range;

use super::{
    cigar::{OpKind, OpKinds, Operation},
    flag,
    tags::{Tags, Value, text_size},
};
use crate::error::Result;

/// The value that BAM stores as each base's quality when a read has no qualities.
pub(crate) const NO_QUALITY: u8 = 255;

/// The fixed-size fields of a record. Positions are 0-based, and -1 means that there is no position
/// or no reference.
#[derive(Clone, Copy)]
pub(crate) struct Core {
    pub(crate) flag: u16,
    pub(crate) mapq: u8,
    pub(crate) reference: i32,
    pub(crate) position: i64,
    pub(crate) mate_reference: i32,
    pub(crate) mate_position: i64,
    pub(crate) template_length: i64,
    /// The size of the name in the record's data, including any terminating NUL.
    pub(crate) name_bytes: u32,
    pub(crate) cigar_operations: u32,
    /// The number of bases in the read.
    pub(crate) bases: u32,
}

impl Core {
    /// A record that has no position, no mate and no data.
    pub(crate) const UNPLACED: Self = Self {
        flag: 0,
        mapq: 0,
        reference: -1,
        position: -1,
        mate_reference: -1,
        mate_position: -1,
        template_length: 0,
        name_bytes: 0,
        cigar_operations: 0,
        bases: 0,
    };

    /// Returns whether FLAG has any of `bits`.
    #[inline(always)]
    pub(crate) fn has(&self, bits: u16) -> bool {
        self.flag & bits != 0
    }

    /// Returns the offset of the bases in [`Record::data`].
    #[inline(always)]
    pub(crate) fn bases_start(&self) -> usize {
        self.name_bytes as usize + 4 * self.cigar_operations as usize
    }

    #[inline(always)]
    pub(crate) fn qualities_start(&self) -> usize {
        self.bases_start() + self.bases.div_ceil(2) as usize
    }

    #[inline(always)]
    pub(crate) fn tags_start(&self) -> usize {
        self.qualities_start() + self.bases as usize
    }
}

/// The positions of one M, = or X operation of a CIGAR.
pub(crate) struct Stretch {
    pub(crate) positions: Range<i64>,
    /// The index of the read's base that is aligned to the first position.
    pub(crate) first_base: usize,
}

/// A borrowed record: its fixed-size fields and its variable-length data.
///
/// The format reader has checked that `data` is long enough for the lengths in `core`. It has not
/// validated the tags, and it may have left out tags that no sink [wants](super::Wanted).
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub(crate) core: &'a Core,
    /// The name, the CIGAR, the bases (two to a byte), the qualities and the tags, in that order.
    pub(crate) data: &'a [u8],
}

impl<'a> Record<'a> {
    /// Returns the read's name, without any terminating NUL.
    #[inline(always)]
    pub(crate) fn name(self) -> &'a [u8] {
        let most = self.core.name_bytes as usize;
        &self.data[..text_size(self.data).map_or(most, |size| most.min(size - 1))]
    }

    #[inline(always)]
    pub(crate) fn cigar(self) -> &'a [Operation] {
        bytemuck::must_cast_slice::<[u8; 4], _>(
            self.data[self.core.name_bytes as usize..self.core.bases_start()].as_chunks().0,
        )
    }

    /// Returns the position just past the last that the record covers on its reference. As in htslib,
    /// an unmapped record and one that aligns no base cover one position.
    #[inline(always)]
    pub(crate) fn end(self) -> i64 {
        let is_mapped = !self.core.has(flag::UNMAP);
        let span = if is_mapped { OpKinds::ON_REFERENCE.length_in(self.cigar()) } else { 0 };
        self.core.position + span.max(1) as i64
    }

    /// Calls `visit` on each stretch of the reference to which the record aligns bases, from left to right.
    #[inline(always)]
    pub(crate) fn for_each_stretch(self, mut visit: impl FnMut(Stretch)) {
        let (mut position, mut first_base) = (self.core.position, 0);
        for operation in self.cigar() {
            let end = position + i64::from(operation.length_if(OpKinds::ON_REFERENCE));
            if operation.is(OpKinds::ALIGNED) {
                visit(Stretch { positions: position..end, first_base });
            }
            (position, first_base) =
                (end, first_base + operation.length_if(OpKinds::ON_READ) as usize);
        }
    }

    #[inline(always)]
    pub(crate) fn packed_bases(self) -> &'a [u8] {
        &self.data[self.core.bases_start()..self.core.qualities_start()]
    }

    /// Returns BAM's 4-bit code for the base at `index`, which must be within the read.
    #[inline(always)]
    pub(crate) fn base(self, index: usize) -> u8 {
        self.packed_bases()[index / 2] >> (4 - index % 2 * 4) & 15
    }

    /// Returns whether the read has both bases and qualities.
    #[inline(always)]
    pub(crate) fn has_qualities(self) -> bool {
        self.qualities().first().is_some_and(|&quality| quality != NO_QUALITY)
    }

    /// Returns the quality of each base. All are [`NO_QUALITY`] if the read has no qualities.
    #[inline(always)]
    pub(crate) fn qualities(self) -> &'a [u8] {
        &self.data[self.core.qualities_start()..self.core.tags_start()]
    }

    #[inline(always)]
    pub(crate) fn tags(self) -> Tags<'a> {
        Tags(&self.data[self.core.tags_start()..])
    }

    /// Returns whether the CIGAR looks like a placeholder. BAM stores a CIGAR of more than 65,535
    /// operations in the CG tag, and leaves a placeholder that soft-clips the whole read.
    #[inline(always)]
    pub(crate) fn may_have_long_cigar(self) -> bool {
        let Core { bases, reference, position, .. } = *self.core;
        self.cigar().first() == Some(&Operation::new(OpKind::SoftClip, bases))
            && reference >= 0
            && position >= 0
    }

    /// Returns a copy of the core and the data in which the CIGAR from the CG tag replaces the
    /// placeholder. Returns `None` if there is no such tag, or if the tag has fewer operations than
    /// the placeholder.
    #[cold]
    pub(super) fn with_long_cigar(self) -> Result<Option<(Core, Vec<u8>)>> {
        let Some(Value::Array(b'I' | b'i', cigar)) = self.tags().find(*b"CG")? else {
            return Ok(None);
        };
        let core = Core { cigar_operations: (cigar.len() / 4) as u32, ..*self.core };
        let [name, rest] =
            [&self.data[..core.name_bytes as usize], &self.data[self.core.bases_start()..]];
        let is_longer = core.cigar_operations >= self.core.cigar_operations;
        Ok(is_longer.then(|| (core, [name, cigar, rest].concat())))
    }
}
