//! Which fields of the header and the records a format has to decode.

/// What is wanted beyond each record's FLAG and its mate's whereabouts, which always are.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wanted {
    /// What fills the column of groups in a batch.
    pub(crate) group: Option<GroupField>,
    /// Otherwise MAPQ is needed only where a mapped record's mate is on another reference.
    pub(crate) every_mapq: bool,
    pub(crate) reference_names: bool,
    pub(crate) reference_lengths: bool,
    /// The header's read groups, with their libraries and samples.
    pub(crate) read_groups: bool,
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

    #[inline(always)]
    pub(crate) fn groups_by_reference(self) -> bool {
        self.group == Some(GroupField::Reference)
    }

    #[inline(always)]
    pub(crate) fn groups_by_read_group(self) -> bool {
        self.group == Some(GroupField::ReadGroup)
    }
}
