//! The parts of a BAM, CRAM or SAM header that the format readers and the reports need.

use std::sync::Arc;

use foldhash::HashMap;

use super::interning::{Interner, PackedList};
use crate::{name::Name, regions::Intervals};

/// The references and read groups that a header declares.
///
/// A header may have millions of entries, so a list is filled only if it is
/// [wanted](super::Wanted).
#[derive(Default)]
pub(crate) struct Header {
    pub(crate) reference_count: usize,
    pub(crate) reference_names: PackedList,
    /// Pairs of entries: an alternative name from an `AN` tag, then the `SN` of the same `@SQ`
    /// line.
    pub(crate) reference_aliases: PackedList,
    pub(crate) reference_lengths: Vec<u64>,
    /// For each reference, what its `@SQ` line says about where to find its sequence. It is empty for a
    /// BAM whose text does not list the same references as its binary dictionary.
    pub(crate) sources: Vec<SequenceInfo>,
    /// The distinct `UR` values of the `@SQ` lines.
    pub(crate) locations: Interner,
    /// The distinct IDs of the `@RG` lines.
    pub(crate) read_groups: Interner,
    /// The library and sample of each entry of `read_groups`.
    pub(crate) read_group_info: Vec<ReadGroupInfo>,
    /// For each `@RG` line, the index of its ID in `read_groups`. The line's number and that index
    /// differ only if the header repeats an ID.
    pub(crate) read_group_lines: Vec<u32>,
    /// The user's regions, resolved against this header by
    /// [`Collector::begin`](super::Collector::begin). It is `None` if every record is counted.
    pub(crate) selection: Option<Arc<Intervals>>,
}

impl Header {
    /// Returns a map from each reference name and alias to the reference's ID. As in htslib, an
    /// `SN` takes precedence over an alias, and if a name occurs twice its first occurrence is
    /// used.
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

    /// Returns whether the read group at `position` is a placeholder for "no read group". The
    /// earliest CRAM writer put records without a read group into a last group named `UNKNOWN`.
    pub(crate) fn is_stand_in(&self, position: u32) -> bool {
        let ids = self.read_groups.list();
        position as usize + 1 == ids.len() && ids.get(position) == b"UNKNOWN"
    }

    /// Returns the ID of the read group that a CRAM record refers to by `number`, or `None` if the
    /// record has no read group.
    ///
    /// As in htslib, `number` is an index into the distinct IDs. If it is too large for that, which
    /// can happen when the header repeats an ID, it is taken as an index into the `@RG` lines.
    pub(crate) fn numbered_read_group(&self, number: i32) -> Option<&[u8]> {
        let (ids, by_line) =
            (self.read_groups.list(), *self.read_group_lines.get(number as usize)?);
        let position = if (number as usize) < ids.len() { number as u32 } else { by_line };
        (!self.is_stand_in(position)).then(|| ids.get(position))
    }
}

/// The `LN`, `M5` and `UR` of an `@SQ` line, which serve to find the sequence for decoding a CRAM.
pub(crate) struct SequenceInfo {
    pub(crate) length: i64,
    pub(crate) md5: Option<[u8; 16]>,
    /// The index of the `UR` in [`Header::locations`].
    pub(crate) location: Option<u32>,
}

/// The `LB` and `SM` of an `@RG` line.
pub(crate) struct ReadGroupInfo {
    pub(crate) library: Option<Name>,
    pub(crate) sample: Option<Name>,
}
