//! The options that ask flagstat for more than its 16 rows: groups and FLAG tables.

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FlagstatOptions {
    /// How records are grouped, or `None` for a single report on all records.
    pub(crate) group_by: Option<GroupBy>,
    /// Whether the records with each FLAG bit are counted.
    pub(crate) bits: bool,
    /// Whether the records with each FLAG value are counted.
    pub(crate) histogram: bool,
}

/// The property by which records are divided into groups, each of which is counted separately.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GroupBy {
    /// The RG tag, even if the header lacks that read group.
    ReadGroup,
    /// The library (LB) that the header gives for the record's read group.
    Library,
    /// The sample (SM) that the header gives for the record's read group.
    Sample,
    /// The reference (RNAME). An unmapped read that has an RNAME also counts under that reference.
    Reference,
}
