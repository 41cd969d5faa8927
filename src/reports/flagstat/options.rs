//! What flagstat is asked for beyond its 16 rows.

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FlagstatOptions {
    pub(crate) group_by: Option<GroupBy>,
    /// Whether the records with each FLAG bit are counted.
    pub(crate) bits: bool,
    /// Whether the records with each FLAG value are counted.
    pub(crate) histogram: bool,
}

/// What puts records in one group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GroupBy {
    /// The RG tag, even if the header lacks that read group.
    ReadGroup,
    /// The LB of the read group.
    Library,
    /// The SM of the read group.
    Sample,
    /// RNAME, also for an unmapped read that is placed.
    Reference,
}
