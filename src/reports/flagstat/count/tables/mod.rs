//! The optional tables that follow from the FLAG words alone.

mod bits;
mod histogram;

use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::pospopcnt::Kernel;

/// The list of tables, in the order of the reports.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TableKind {
    Bits,
    Histogram,
}

impl TableKind {
    pub(crate) const ALL: [Self; 2] = [Self::Bits, Self::Histogram];
    /// The table from which every other can be derived.
    pub(crate) const COMPLETE: Self = Self::Histogram;

    pub(crate) fn empty_table(self) -> Box<dyn FlagTable> {
        match self {
            Self::Bits => Box::<bits::Bits>::default(),
            Self::Histogram => Box::<histogram::Histogram>::default(),
        }
    }
}

/// Numbers of records by some key, QC-passed and QC-failed together.
///
/// The bounds are those that the public [`Accumulator`](super::Accumulator) promises.
pub(crate) trait FlagTable: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Counts `records` records that have `flag`.
    fn count(&mut self, flag: u16, records: u64);

    /// Counts one record for each of `flags`.
    fn count_all(&mut self, flags: &[u16], _kernel: Kernel) {
        flags.iter().for_each(|&flag| self.count(flag, 1));
    }

    /// Adds `records` to the entry for `key`.
    fn add(&mut self, key: u16, records: u64);

    /// Adds each entry to a table of the same kind.
    fn add_to(&self, other: &mut dyn FlagTable);

    fn get(&self, key: u16) -> u64;

    /// The keys that a report shows, in its order, with their records.
    fn entries(&self) -> Vec<(u16, u64)>;
}

/// The tables of one set of records. With none, it is small, as there may be a million groups.
#[derive(Default)]
pub(crate) struct FlagTables(Box<[(TableKind, Box<dyn FlagTable>)]>);

impl FlagTables {
    pub(crate) fn get(&self, wanted: TableKind) -> Option<&dyn FlagTable> {
        self.iter().find(|&(kind, _)| kind == wanted).map(|(_, table)| table)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (TableKind, &dyn FlagTable)> {
        self.0.iter().map(|(kind, table)| (*kind, &**table))
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Box<dyn FlagTable>> {
        self.0.iter_mut().map(|(_, table)| table)
    }

    /// `other` must have the same kinds.
    pub(super) fn add(&mut self, other: &Self) {
        self.iter_mut()
            .zip(other.iter())
            .for_each(|(ours, (_, theirs))| theirs.add_to(&mut **ours));
    }
}

impl FromIterator<(TableKind, Box<dyn FlagTable>)> for FlagTables {
    fn from_iter<I: IntoIterator<Item = (TableKind, Box<dyn FlagTable>)>>(tables: I) -> Self {
        Self(tables.into_iter().collect())
    }
}
