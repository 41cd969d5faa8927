//! [`Stats`], the public type that holds the counts of a flagstat report. Its `Display`
//! implementation is with the text format, in `write::text`.

use std::{
    iter::Sum,
    ops::{Add, AddAssign},
};

use super::Row;

/// The 16 rows of flagstat, for QC-passed and QC-failed records.
///
/// Values add up with `+` and [`Sum`], and print exactly as `samtools flagstat` does.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    /// The counts of QC-passed records, then those of QC-failed records, each indexed by [`Row`].
    pub(crate) columns: [[u64; 16]; 2],
}

impl Stats {
    /// Returns the count in `row` of QC-passed records, which are those without FLAG 0x200.
    pub fn passed(&self, row: Row) -> u64 {
        self.columns[0][row as usize]
    }

    /// Returns the count in `row` of QC-failed records, which are those with FLAG 0x200.
    pub fn failed(&self, row: Row) -> u64 {
        self.columns[1][row as usize]
    }

    /// Returns the number of records, QC-passed and QC-failed together.
    pub(crate) fn records(&self) -> u64 {
        self.passed(Row::Total) + self.failed(Row::Total)
    }
}

impl AddAssign<&Self> for Stats {
    fn add_assign(&mut self, other: &Self) {
        let cells = self.columns.as_flattened_mut().iter_mut();
        cells.zip(other.columns.as_flattened()).for_each(|(cell, other)| *cell += other);
    }
}

impl AddAssign for Stats {
    fn add_assign(&mut self, other: Self) {
        *self += &other;
    }
}

impl Add for Stats {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self += other;
        self
    }
}

impl Sum for Stats {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}
