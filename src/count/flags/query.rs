//! What to count.

use crate::{pospopcnt::Kernel, records::Filter};

#[derive(Clone, Debug)]
pub(crate) struct FlagQuery {
    pub(crate) filter: Filter,
    pub(crate) group_by: Option<GroupBy>,
    pub(crate) bits: bool,
    pub(crate) histogram: bool,
    /// For idxstats. It excludes `group_by`.
    pub(crate) reference_table: bool,
    pub(crate) kernel: Kernel,
    /// Records a batch; by default its columns fit the first-level cache.
    pub(crate) batch_records: usize,
}

impl Default for FlagQuery {
    fn default() -> Self {
        Self {
            filter: Filter::default(),
            group_by: None,
            bits: false,
            histogram: false,
            reference_table: false,
            kernel: *Kernel::best(),
            batch_records: 2048,
        }
    }
}

impl FlagQuery {
    pub(crate) fn needs_references(&self) -> bool {
        self.group_by == Some(GroupBy::Reference) || self.reference_table
    }

    pub(crate) fn needs_read_groups(&self) -> bool {
        self.group_by.is_some() && !self.needs_references()
    }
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
