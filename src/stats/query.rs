//! What to count.

use crate::{batch::Placement, pospopcnt::Kernel};

#[derive(Clone, Debug)]
pub(crate) struct Query {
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

impl Default for Query {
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

impl Query {
    pub(crate) fn needs_references(&self) -> bool {
        self.group_by == Some(GroupBy::Reference) || self.reference_table
    }

    pub(crate) fn needs_read_groups(&self) -> bool {
        self.group_by.is_some() && !self.needs_references()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GroupBy {
    ReadGroup,
    Library,
    Sample,
    Reference,
}

/// The `-f`, `-F` and `-q` of `samtools view`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Filter {
    pub(crate) required: u16,
    pub(crate) excluded: u16,
    pub(crate) min_mapq: u8,
}

impl Filter {
    pub(crate) fn is_active(self) -> bool {
        self != Self::default()
    }

    #[inline]
    pub(super) fn keeps(self, flag: u16, placement: Placement) -> bool {
        (flag & self.required == self.required)
            & (flag & self.excluded == 0)
            & (placement.mapq() >= self.min_mapq)
    }
}
