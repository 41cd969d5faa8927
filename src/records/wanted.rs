//! Which fields of the header and the records a format has to decode.

use super::tags::TagName;

const MOST_TAGS: usize = 16;

/// What is wanted beyond each record's FLAG and its mate's whereabouts, which always are.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wanted {
    /// What fills the column of groups in a batch.
    pub(crate) group: Option<GroupField>,
    /// Otherwise MAPQ is needed only where a mapped record's mate is on another reference.
    pub(crate) every_mapq: bool,
    pub(crate) reference_names: bool,
    /// Whether the other names that `@SQ` lines give in their `AN` tags are kept.
    pub(crate) reference_aliases: bool,
    pub(crate) reference_lengths: bool,
    /// Where each reference's bases are to be had.
    pub(crate) reference_sources: bool,
    /// The header's read groups, with their libraries and samples.
    pub(crate) read_groups: bool,
    pub(crate) whole_records: bool,
    /// The parts of whole records that must be true. The others only have their right size, but
    /// for a name. An NM that a format derives is true only with the bases.
    pub(crate) names: bool,
    pub(crate) bases: bool,
    pub(crate) qualities: bool,
    /// The tags that whole records must keep, and then zeros.
    pub(crate) tags: [TagName; MOST_TAGS],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum GroupField {
    Reference,
    ReadGroup,
}

impl Wanted {
    /// Asks for `field` as each record's group, and for the header's names of the groups.
    pub(crate) fn group_by(&mut self, field: GroupField) {
        self.group = Some(field);
        self.reference_names |= field == GroupField::Reference;
        self.read_groups |= field == GroupField::ReadGroup;
    }

    pub(crate) fn add_tag(&mut self, name: TagName) {
        let place = self.tags.iter_mut().find(|tag| **tag == name || **tag == [0; 2]);
        *place.expect("there is room for every tag that a sink reads") = name;
    }

    #[inline(always)]
    pub(crate) fn has_tag(&self, name: TagName) -> bool {
        // Without an early end, this is one comparison of vectors.
        self.tags.iter().fold(false, |found, tag| {
            found | (u16::from_ne_bytes(*tag) == u16::from_ne_bytes(name))
        })
    }

    #[inline(always)]
    pub(crate) fn groups_by_reference(self) -> bool {
        self.group == Some(GroupField::Reference)
    }

    #[inline(always)]
    pub(crate) fn groups_by_read_group(self) -> bool {
        self.group == Some(GroupField::ReadGroup)
    }
}
