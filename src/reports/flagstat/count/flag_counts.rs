//! Everything that is counted by FLAG for one set of records.

use super::{FlagTables, Stats};
use crate::reports::flagstat::FlagstatOptions;

/// The rows for QC-passed or QC-failed records. An older tool's report leaves some unknown.
pub(crate) type RowCounts = [Option<u64>; 16];

#[derive(Default)]
pub(crate) struct FlagCounts {
    pub(crate) stats: Stats,
    /// A bit for each cell of `stats` that means nothing.
    pub(crate) unknown: [u16; 2],
    pub(crate) tables: FlagTables,
}

impl FlagCounts {
    /// Zeros, with each table that `options` asks for.
    pub(crate) fn empty(options: &FlagstatOptions) -> Self {
        let tables = FlagTables {
            bits: options.bits.then(Box::default),
            histogram: options.histogram.then(Box::default),
        };
        Self { tables, ..Self::default() }
    }

    pub(crate) fn from_columns(columns: [RowCounts; 2]) -> Self {
        let stats = Stats { columns: columns.map(|column| column.map(Option::unwrap_or_default)) };
        let unknown = columns
            .map(|column| (0..16).filter(|&row| column[row].is_none()).map(|row| 1 << row).sum());
        Self { stats, unknown, ..Self::default() }
    }

    pub(crate) fn columns(&self) -> [RowCounts; 2] {
        [0, 1].map(|column| {
            let (counts, unknown) = (&self.stats.columns[column], self.unknown[column]);
            std::array::from_fn(|row| (unknown >> row & 1 == 0).then_some(counts[row]))
        })
    }

    /// `other` must answer the same options.
    pub(crate) fn add(&mut self, other: &Self) {
        self.stats += &other.stats;
        self.unknown = [0, 1].map(|column| self.unknown[column] | other.unknown[column]);
        self.tables.add(&other.tables);
    }
}
