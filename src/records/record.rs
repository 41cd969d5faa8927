//! One whole record, in BAM's layout whatever format it came from.
//!
//! noodles' `RecordRef` is not used: it has no room for SAM's positions beyond 32 bits, drops
//! FLAG's top four bits, and hides the qualities of a read that has none, which checksums cover.

use super::{
    cigar::{Kind, Operation},
    tags::{Tags, Value, text_size},
};
use crate::error::Result;

/// The quality of each base of a read that has none.
pub(crate) const NO_QUALITY: u8 = 255;

/// The fields of a fixed size. Positions count from 0, and -1 is no position or no reference.
#[derive(Clone, Copy)]
pub(crate) struct Core {
    pub(crate) flag: u16,
    pub(crate) mapq: u8,
    pub(crate) reference: i32,
    pub(crate) position: i64,
    pub(crate) mate_reference: i32,
    pub(crate) mate_position: i64,
    pub(crate) template_length: i64,
    pub(crate) name_bytes: u32,
    pub(crate) cigar_operations: u32,
    pub(crate) bases: u32,
}

impl Core {
    /// Whether FLAG has any of `bits`.
    #[inline(always)]
    pub(crate) fn has(&self, bits: u16) -> bool {
        self.flag & bits != 0
    }

    /// Where the bases start in the record's data.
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

/// The format has checked that `data` holds all that `core` announces. It has not checked the tags,
/// and may have left out those that are not wanted.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub(crate) core: &'a Core,
    /// The name, the CIGAR, the bases two to a byte, the qualities and the tags.
    pub(crate) data: &'a [u8],
}

impl<'a> Record<'a> {
    /// The name, without any NUL that ends it.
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

    #[inline(always)]
    pub(crate) fn packed_bases(self) -> &'a [u8] {
        &self.data[self.core.bases_start()..self.core.qualities_start()]
    }

    /// A quality for each base; 255 throughout if the read has none.
    #[inline(always)]
    pub(crate) fn qualities(self) -> &'a [u8] {
        &self.data[self.core.qualities_start()..self.core.tags_start()]
    }

    #[inline(always)]
    pub(crate) fn tags(self) -> Tags<'a> {
        Tags(&self.data[self.core.tags_start()..])
    }

    /// Whether the CIGAR may stand in for one that is too long for BAM, and lies in the CG tag.
    #[inline(always)]
    pub(crate) fn may_have_long_cigar(self) -> bool {
        let Core { bases, reference, position, .. } = *self.core;
        self.cigar().first() == Some(&Operation::new(Kind::SoftClip, bases))
            && reference >= 0
            && position >= 0
    }

    /// Returns the core and the data of this record with any CIGAR from the CG tag in its place.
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
