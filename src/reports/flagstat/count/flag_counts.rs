//! Holds everything that flagstat counts for one set of records, such as a file or a group: the 16
//! rows and the optional FLAG tables.

use super::{FlagTables, Stats};
use crate::reports::flagstat::FlagstatOptions;

/// One column of a report: the count in each row, for either QC-passed or QC-failed records. A
/// count is `None` if it is unknown, which happens when a saved report comes from an older tool
/// that did not print the row.
pub(crate) type RowCounts = [Option<u64>; 16];

/// The rows and the FLAG tables of one set of records.
#[derive(Default)]
pub(crate) struct FlagCounts {
    pub(crate) stats: Stats,
    /// For each column of `stats`, a mask with a bit set for each row whose count is unknown. The
    /// number that `stats` holds for such a row is meaningless.
    pub(crate) unknown: [u16; 2],
    pub(crate) tables: FlagTables,
}

impl FlagCounts {
    /// Returns counts of zero, with an empty table for each FLAG table that `options` requests.
    pub(crate) fn empty(options: &FlagstatOptions) -> Self {
        let tables = FlagTables {
            bits: options.bits.then(Box::default),
            histogram: options.histogram.then(Box::default),
        };
        Self { tables, ..Self::default() }
    }

    /// Builds counts without FLAG tables from the QC-passed and QC-failed columns.
    pub(crate) fn from_columns(columns: [RowCounts; 2]) -> Self {
        let stats = Stats { columns: columns.map(|column| column.map(Option::unwrap_or_default)) };
        let unknown = columns
            .map(|column| (0..16).filter(|&row| column[row].is_none()).map(|row| 1 << row).sum());
        Self { stats, unknown, ..Self::default() }
    }

    /// Returns the QC-passed and QC-failed columns, with `None` for each unknown count.
    pub(crate) fn columns(&self) -> [RowCounts; 2] {
        [0, 1].map(|column| {
            let (counts, unknown) = (&self.stats.columns[column], self.unknown[column]);
            std::array::from_fn(|row| (unknown >> row & 1 == 0).then_some(counts[row]))
        })
    }

    /// Adds `other`, which must have the same FLAG tables. A count that is unknown on either side
    /// is unknown in the sum.
    pub(crate) fn add(&mut self, other: &Self) {
        self.stats += &other.stats;
        self.unknown = [0, 1].map(|column| self.unknown[column] | other.unknown[column]);
        self.tables.add(&other.tables);
    }
}
