//! Batches of records, stored as a column for each field.
//!
//! A batch holds only what flagstat and idxstats need to know of a record: its FLAG, its MAPQ,
//! whether its mate is on another reference, and its group (a reference or a read group). Columns
//! let the counting code process many records with each vector instruction.

/// A record's MAPQ, in the low byte, and a bit that says whether its mate is on another reference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Placement(pub(crate) u16);

impl Placement {
    /// The bit that is set if the mate is on another reference. Bit 8, between MAPQ and this bit,
    /// is left free, because flagstat tests for MAPQ >= 5 by adding a constant that carries into
    /// bit 8.
    pub(crate) const MATE_ELSEWHERE: u16 = 0x200;

    #[inline(always)]
    pub(crate) fn new(mate_elsewhere: bool, mapq: u8) -> Self {
        Self(u16::from(mate_elsewhere) * Self::MATE_ELSEWHERE + u16::from(mapq))
    }

    #[inline(always)]
    pub(crate) fn mapq(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub(crate) fn mate_elsewhere(self) -> bool {
        self.0 & Self::MATE_ELSEWHERE != 0
    }
}

/// Identifies the group that a record is counted in: its reference or its read group.
///
/// Zero is no group, the other even codes are groups that the header declares, and odd codes are
/// groups that records give by name. Interleaving the two kinds keeps all codes in use small.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GroupCode(pub(crate) u32);

/// What a [`GroupCode`] stands for.
pub(crate) enum GroupKey {
    None,
    /// The index of a reference or read group in the header.
    Declared(u32),
    /// The number of a name that a record gave as text, as in an RG tag. The number comes from
    /// [`Sink::group_names`](super::Sink::group_names).
    Named(u32),
}

impl GroupCode {
    pub(crate) const NONE: Self = Self(0);

    /// Returns the code of the group at index `id` in the header, or [`Self::NONE`] if `id` is -1.
    #[inline(always)]
    pub(crate) fn declared(id: i32) -> Self {
        Self(id.wrapping_add(1) as u32 * 2)
    }

    /// Returns the code for [`GroupKey::Named`] with this `index`.
    pub(crate) fn named(index: u32) -> Self {
        Self(index * 2 + 1)
    }

    pub(crate) fn key(self) -> GroupKey {
        match self.0 {
            0 => GroupKey::None,
            code if code % 2 == 0 => GroupKey::Declared(code / 2 - 1),
            code => GroupKey::Named(code / 2),
        }
    }
}

/// A run of consecutive records of a [`Batch`]. It is never empty.
#[derive(Clone, Copy)]
pub(crate) struct BatchSlice<'a> {
    pub(crate) flags: &'a [u16],
    pub(crate) placements: &'a [Placement],
    /// Empty unless a sink has asked for groups.
    pub(crate) groups: &'a [GroupCode],
}

/// A series of records, as a column for each field. Each column has an entry for each record.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) flags: Vec<u16>,
    pub(crate) placements: Vec<Placement>,
    /// Empty unless a sink has asked for groups.
    pub(crate) groups: Vec<GroupCode>,
}

impl Batch {
    pub(crate) fn len(&self) -> usize {
        self.flags.len()
    }

    /// Splits the batch into slices of at most `most_records` records.
    pub(super) fn slices(&self, most_records: usize) -> impl Iterator<Item = BatchSlice<'_>> {
        let mut groups = self.groups.chunks(most_records);
        let columns = self.flags.chunks(most_records).zip(self.placements.chunks(most_records));
        columns.map(move |(flags, placements)| BatchSlice {
            flags,
            placements,
            groups: groups.next().unwrap_or_default(),
        })
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.flags.truncate(len);
        self.placements.truncate(len);
        self.groups.truncate(len);
    }

    /// Keeps only the records for whose FLAG and placement `keep` returns true. It is called for each
    /// record in order.
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(u16, Placement) -> bool) {
        let mut kept = 0;
        for index in 0..self.len() {
            let (flag, placement) = (self.flags[index], self.placements[index]);
            // A dropped record is copied too, and later overwritten or truncated. That is cheaper
            // than a branch on each record.
            (self.flags[kept], self.placements[kept]) = (flag, placement);
            if let Some(&group) = self.groups.get(index) {
                self.groups[kept] = group;
            }
            kept += usize::from(keep(flag, placement));
        }
        self.truncate(kept);
    }
}
