//! What is kept of a file's header, in any of the three formats.

use foldhash::HashMap;

use super::interning::{Interner, PackedList};
use crate::name::Name;

/// Each list is empty unless it is [wanted](super::Wanted), since it may have millions of entries.
#[derive(Default)]
pub(crate) struct Header {
    pub(crate) reference_count: usize,
    pub(crate) reference_names: PackedList,
    /// Each name from an `AN` tag, followed by the `SN` of its line.
    pub(crate) reference_aliases: PackedList,
    pub(crate) reference_lengths: Vec<u64>,
    /// Where each reference's bases are to be had, and the distinct URs among those.
    pub(crate) sources: Vec<SequenceInfo>,
    pub(crate) locations: Interner,
    /// The distinct IDs of the `@RG` lines.
    pub(crate) read_groups: Interner,
    /// What the header says of each of `read_groups`.
    pub(crate) read_group_info: Vec<ReadGroupInfo>,
    /// For each `@RG` line, its place in `read_groups`.
    pub(crate) read_group_lines: Vec<u32>,
}

impl Header {
    /// Returns the ID of the reference that each name or alias stands for. As in htslib, an `SN`
    /// outranks an alias, and of two equal names the first counts.
    pub(crate) fn references_by_name(&self) -> HashMap<&[u8], u32> {
        let (mut ids, aliases) = (HashMap::default(), &self.reference_aliases);
        for id in 0..self.reference_names.len() as u32 {
            ids.entry(self.reference_names.get(id)).or_insert(id);
        }
        for pair in (0..aliases.len() as u32).step_by(2) {
            if let Some(&id) = ids.get(aliases.get(pair + 1)) {
                ids.entry(aliases.get(pair)).or_insert(id);
            }
        }
        ids
    }

    /// Whether the read group at `position` is the last, and has the name under which the first
    /// CRAM writer put the records that had none.
    pub(crate) fn is_stand_in(&self, position: u32) -> bool {
        let ids = self.read_groups.list();
        position as usize + 1 == ids.len() && ids.get(position) == b"UNKNOWN"
    }

    /// The ID for a CRAM record's number. As in htslib, it counts the distinct IDs, if it can.
    pub(crate) fn numbered_read_group(&self, number: i32) -> Option<&[u8]> {
        let (ids, by_line) =
            (self.read_groups.list(), *self.read_group_lines.get(number as usize)?);
        let position = if (number as usize) < ids.len() { number as u32 } else { by_line };
        (!self.is_stand_in(position)).then(|| ids.get(position))
    }
}

/// The LN, M5 and UR of an `@SQ` line.
pub(crate) struct SequenceInfo {
    pub(crate) length: i64,
    pub(crate) md5: Option<[u8; 16]>,
    /// Its place in [`Header::locations`].
    pub(crate) location: Option<u32>,
}

/// The LB and SM of a read group.
pub(crate) struct ReadGroupInfo {
    pub(crate) library: Option<Name>,
    pub(crate) sample: Option<Name>,
}
