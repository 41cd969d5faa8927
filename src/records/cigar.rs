//! CIGAR operations, as BAM stores them.

use bytemuck::{Pod, Zeroable};

/// The letter of each kind of operation, by its code.
pub(crate) const LETTERS: &[u8; 10] = b"MIDNSHP=XB";

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Match = 0,
    Insertion = 1,
    Deletion = 2,
    Skip = 3,
    SoftClip = 4,
    HardClip = 5,
    Padding = 6,
    Equal = 7,
    Different = 8,
}

/// A set of kinds, as a bit for each code.
#[derive(Clone, Copy)]
pub(crate) struct Kinds(u32);

impl Kinds {
    /// The operations that set bases of the read against bases of the reference.
    pub(crate) const ALIGNED: Self = Self::of(Kind::Match).and(Kind::Equal).and(Kind::Different);
    pub(crate) const ON_READ: Self = Self::ALIGNED.and(Kind::Insertion).and(Kind::SoftClip);
    pub(crate) const ON_REFERENCE: Self = Self::ALIGNED.and(Kind::Deletion).and(Kind::Skip);

    pub(crate) const fn of(kind: Kind) -> Self {
        Self(1 << kind as u32)
    }

    pub(crate) const fn and(self, kind: Kind) -> Self {
        Self(self.0 | Self::of(kind).0)
    }

    pub(crate) const fn others(self) -> Self {
        Self(!self.0)
    }

    /// The total length of the operations of these kinds.
    #[inline(always)]
    pub(crate) fn length_in(self, cigar: &[Operation]) -> u64 {
        let mut length = 0;
        for operation in cigar {
            length += u64::from(operation.length_if(self));
        }
        length
    }
}

#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Operation(pub(crate) [u8; 4]);

impl Operation {
    /// A length has 28 bits.
    pub(crate) const LONGEST: u32 = (1 << 28) - 1;

    /// `length` must not pass [`Self::LONGEST`].
    #[inline(always)]
    pub(crate) fn new(kind: Kind, length: u32) -> Self {
        Self::of_code(kind as u32, length)
    }

    #[inline(always)]
    pub(crate) fn of_code(code: u32, length: u32) -> Self {
        Self((length << 4 | code).to_le_bytes())
    }

    #[inline(always)]
    pub(crate) fn length(self) -> u32 {
        u32::from_le_bytes(self.0) >> 4
    }

    #[inline(always)]
    pub(crate) fn is(self, kinds: Kinds) -> bool {
        kinds.0 >> (u32::from_le_bytes(self.0) & 15) & 1 != 0
    }

    /// The length if the operation is of `kinds`, or else 0. It has no branch to mispredict.
    #[inline(always)]
    pub(crate) fn length_if(self, kinds: Kinds) -> u32 {
        self.length() & u32::from(self.is(kinds)).wrapping_neg()
    }
}
