//! Records as columns: all that counting by FLAG needs to know of them.

/// A record's MAPQ, and whether its mate is on another reference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Placement(pub(crate) u16);

impl Placement {
    /// MAPQ is the low byte, and the bit between them is left free for a carry out of it.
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

/// A record's reference or read group, packed so that the codes in use are small numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GroupCode(pub(crate) u32);

/// What a [`GroupCode`] stands for.
pub(crate) enum GroupKey {
    None,
    /// A position in the header.
    Declared(u32),
    /// A position among the names that the records themselves gave.
    Named(u32),
}

impl GroupCode {
    pub(crate) const NONE: Self = Self(0);

    /// The group at position `id` in the header, or none for -1.
    #[inline(always)]
    pub(crate) fn declared(id: i32) -> Self {
        Self(id.wrapping_add(1) as u32 * 2)
    }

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

/// Consecutive records of a [`Batch`], at least one.
#[derive(Clone, Copy)]
pub(crate) struct BatchSlice<'a> {
    pub(crate) flags: &'a [u16],
    pub(crate) placements: &'a [Placement],
    /// Empty unless groups are wanted.
    pub(crate) groups: &'a [GroupCode],
}

/// A column for each field, with an entry for each record.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) flags: Vec<u16>,
    pub(crate) placements: Vec<Placement>,
    /// Empty unless groups are asked for.
    pub(crate) groups: Vec<GroupCode>,
}

impl Batch {
    pub(crate) fn len(&self) -> usize {
        self.flags.len()
    }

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

    pub(crate) fn retain(&mut self, keep: impl Fn(u16, Placement) -> bool) {
        let mut kept = 0;
        for index in 0..self.len() {
            let (flag, placement) = (self.flags[index], self.placements[index]);
            // Copying every record is cheaper than a branch on each.
            (self.flags[kept], self.placements[kept]) = (flag, placement);
            if let Some(&group) = self.groups.get(index) {
                self.groups[kept] = group;
            }
            kept += usize::from(keep(flag, placement));
        }
        self.truncate(kept);
    }
}
