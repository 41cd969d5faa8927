//! The fixed-size start of a BAM record, and samtools' checks on it.
//!
//! noodles reads MAPQ. The rest is read here: noodles drops FLAG's top four bits, keeps the
//! lengths private and panics if they exceed the record, and allocates an error for each bad
//! reference id, of which the search for a record's start meets thousands.

use std::ops::Range;

use noodles::bam::RecordRef;

use crate::{
    error::{Error, ensure},
    format::header::{check_id, is_valid_id},
    input::log_text,
    limits,
    records::{
        Core, Placement,
        cigar::{OpKind, OpKinds, Operation},
    },
    simd::{Isa, dispatch},
};

/// The bytes of the fixed fields, and of the size that leads them.
pub(super) const FIXED_BYTES: usize = 36;

/// Where each of the fixed fields starts.
mod offset {
    pub(super) const SIZE: usize = 0;
    pub(super) const REFERENCE: usize = 4;
    pub(super) const POSITION: usize = 8;
    pub(super) const NAME_BYTES: usize = 12;
    pub(super) const CIGAR_OPERATIONS: usize = 16;
    pub(super) const FLAG: usize = 18;
    pub(super) const BASES: usize = 20;
    pub(super) const MATE_REFERENCE: usize = 24;
    pub(super) const MATE_POSITION: usize = 28;
    pub(super) const TEMPLATE_LENGTH: usize = 32;
}

/// A record's fixed fields.
#[derive(Clone, Copy)]
pub(super) struct Fixed<'a>(pub(super) &'a [u8; FIXED_BYTES]);

impl Fixed<'_> {
    #[inline(always)]
    fn u16_at(self, start: usize) -> u16 {
        u16::from_le_bytes([self.0[start], self.0[start + 1]])
    }

    #[inline(always)]
    fn u32_at(self, start: usize) -> u32 {
        u32::from_le_bytes(self.0.as_chunks().0[start / 4])
    }

    #[inline(always)]
    fn fields(&self) -> RecordRef<'_> {
        RecordRef::new(&self.0[offset::REFERENCE..]).expect("all the fixed fields are there")
    }

    #[inline(always)]
    pub(super) fn flag(self) -> u16 {
        self.u16_at(offset::FLAG)
    }

    #[inline(always)]
    pub(super) fn reference(self) -> i32 {
        self.u32_at(offset::REFERENCE) as i32
    }

    #[inline(always)]
    fn mate_reference(self) -> i32 {
        self.u32_at(offset::MATE_REFERENCE) as i32
    }

    #[inline(always)]
    pub(super) fn placement(self) -> Placement {
        // noodles gives no MAPQ for 255, which STAR writes for a unique hit.
        let mapq = self.fields().mapping_quality().map_or(u8::MAX, u8::from);
        Placement::new(self.mate_reference() != self.reference(), mapq)
    }

    #[inline(always)]
    pub(super) fn bases(self) -> u64 {
        self.u32_at(offset::BASES).into()
    }

    #[inline(always)]
    pub(super) fn core(self) -> Core {
        let signed = |start| i64::from(self.u32_at(start) as i32);
        Core {
            flag: self.flag(),
            mapq: self.placement().mapq(),
            reference: self.reference(),
            position: signed(offset::POSITION),
            mate_reference: self.mate_reference(),
            mate_position: signed(offset::MATE_POSITION),
            template_length: signed(offset::TEMPLATE_LENGTH),
            name_bytes: self.0[offset::NAME_BYTES].into(),
            cigar_operations: self.u16_at(offset::CIGAR_OPERATIONS).into(),
            bases: self.u32_at(offset::BASES),
        }
    }

    /// The length of the whole record.
    #[inline(always)]
    pub(super) fn end(self) -> usize {
        (self.u32_at(offset::SIZE) as usize).saturating_add(4)
    }

    #[inline(always)]
    pub(super) fn cigar(self) -> Range<usize> {
        let start = FIXED_BYTES + usize::from(self.0[offset::NAME_BYTES]);
        start..start + 4 * usize::from(self.u16_at(offset::CIGAR_OPERATIONS))
    }

    #[inline(always)]
    pub(super) fn tags_start(self) -> u64 {
        self.cigar().end as u64 + self.bases().div_ceil(2) + self.bases()
    }

    #[inline(always)]
    pub(super) fn is_sound(self, reference_count: usize) -> bool {
        is_valid_id(self.reference(), reference_count)
            && is_valid_id(self.mate_reference(), reference_count)
            && self.end() <= limits::RECORD.most
            && self.tags_start() <= self.end() as u64
            && self.cigar().start > FIXED_BYTES
    }

    /// Says why [`Self::is_sound`] failed.
    #[cold]
    pub(super) fn fault(self, reference_count: usize) -> Error {
        let find = || {
            ensure!(
                !self.0.starts_with(b"BAM\x01"),
                "a second BAM header; give the files separately with --sum, or join them with samtools cat"
            );
            ensure!(
                !self.0[..16].iter().all(|byte| matches!(byte, b' '..=b'~')),
                "{}",
                log_text::cause(self.0)
            );
            let (size, needed) = (limits::RECORD.check(self.end())? - 4, self.tags_start() - 4);
            ensure!(needed <= size as u64, "its size is {size} bytes but its fields need {needed}");
            check_id(self.reference(), reference_count, "reference")?;
            check_id(self.mate_reference(), reference_count, "mate reference")
        };
        find().err().unwrap_or_else(|| Error::damaged("its name has length 0"))
    }

    /// Whether `cigar` may stand in for one that is too long for its field and is in the CG tag.
    #[inline(always)]
    pub(super) fn may_have_long_cigar(self, cigar: &[u8]) -> bool {
        cigar.starts_with(&Operation::new(OpKind::SoftClip, self.bases() as u32).0)
            && self.reference() >= 0
            && self.u32_at(offset::POSITION) as i32 >= 0
    }
}

/// Whether `bytes` start with something very like a record. They may end anywhere after its name.
pub(super) fn looks_like_record(bytes: &[u8], reference_count: usize) -> bool {
    let Some(fixed) = bytes.first_chunk().map(Fixed) else { return false };
    let is_name = |name: &[u8]| matches!(name, [text @ .., 0] if !text.is_empty() && text.iter().all(|&byte| byte >= b' '));
    fixed.is_sound(reference_count)
        && bytes.get(FIXED_BYTES..fixed.cigar().start).is_some_and(is_name)
}

/// The number of bases that whole CIGAR operations account for.
#[inline(always)]
pub(super) fn query_length(cigar: &[u8], isa: Isa) -> u64 {
    let operations = bytemuck::must_cast_slice::<[u8; 4], _>(cigar.as_chunks().0);
    // Long reads have thousands of operations.
    if cigar.len() < 128 {
        OpKinds::ON_READ.length_in(operations)
    } else {
        dispatch!(isa, _ => OpKinds::ON_READ.length_in(operations))
    }
}
