//! What to count by FLAG.

use super::TableKind;
use crate::pospopcnt::Kernel;

#[derive(Clone, Copy, Debug)]
pub(crate) struct FlagQuery {
    pub(crate) group_by: Option<GroupBy>,
    /// Whether each of [`TableKind::ALL`] is asked for.
    pub(crate) tables: [bool; TableKind::ALL.len()],
    pub(crate) kernel: Kernel,
}

impl Default for FlagQuery {
    fn default() -> Self {
        Self { group_by: None, tables: Default::default(), kernel: *Kernel::best() }
    }
}

impl FlagQuery {
    pub(crate) fn table_kinds(&self) -> impl Iterator<Item = TableKind> {
        TableKind::ALL.into_iter().filter(|&kind| self.tables[kind as usize])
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
