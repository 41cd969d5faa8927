//! CIGAR operations in BAM's binary encoding, which whole records use in every input format.

use bytemuck::{Pod, Zeroable};

/// The SAM letter of each kind of operation, indexed by its BAM code.
pub(crate) const LETTERS: &[u8; 10] = b"MIDNSHP=XB";

/// The kind of a CIGAR operation. Each discriminant is the kind's BAM code.
#[derive(Clone, Copy)]
pub(crate) enum OpKind {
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

/// A set of operation kinds, with one bit for each BAM code.
#[derive(Clone, Copy)]
pub(crate) struct OpKinds(u32);

impl OpKinds {
    /// The operations that align bases of the read to bases of the reference: M, = and X.
    pub(crate) const ALIGNED: Self =
        Self::of(OpKind::Match).and(OpKind::Equal).and(OpKind::Different);
    /// The operations that consume bases of the read.
    pub(crate) const ON_READ: Self = Self::ALIGNED.and(OpKind::Insertion).and(OpKind::SoftClip);
    /// The operations that consume bases of the reference.
    pub(crate) const ON_REFERENCE: Self = Self::ALIGNED.and(OpKind::Deletion).and(OpKind::Skip);

    pub(crate) const fn of(kind: OpKind) -> Self {
        Self(1 << kind as u32)
    }

    /// Returns this set with `kind` added.
    pub(crate) const fn and(self, kind: OpKind) -> Self {
        Self(self.0 | Self::of(kind).0)
    }

    /// Returns the set of all kinds that are not in this set.
    pub(crate) const fn others(self) -> Self {
        Self(!self.0)
    }

    /// Returns the total length of the operations in `cigar` whose kind is in this set.
    #[inline(always)]
    pub(crate) fn length_in(self, cigar: &[Operation]) -> u64 {
        let mut length = 0;
        for operation in cigar {
            length += u64::from(operation.length_if(self));
        }
        length
    }
}

/// One CIGAR operation: a little-endian `u32` with the kind's code in the low four bits and the
/// length above them. It is kept as bytes because a CIGAR need not be aligned within a record.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Operation(pub(crate) [u8; 4]);

impl Operation {
    /// The largest length that fits in an operation's 28 bits.
    pub(crate) const LONGEST: u32 = (1 << 28) - 1;

    /// Builds an operation. `length` must not exceed [`Self::LONGEST`].
    #[inline(always)]
    pub(crate) fn new(kind: OpKind, length: u32) -> Self {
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
    pub(crate) fn is(self, kinds: OpKinds) -> bool {
        kinds.0 >> (u32::from_le_bytes(self.0) & 15) & 1 != 0
    }

    /// Returns the length if the operation's kind is in `kinds`, and otherwise 0. It uses a mask,
    /// so that there is no branch to mispredict.
    #[inline(always)]
    pub(crate) fn length_if(self, kinds: OpKinds) -> u32 {
        self.length() & u32::from(self.is(kinds)).wrapping_neg()
    }
}
