//! The flagstat table itself.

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
    /// QC-passed, then QC-failed.
    pub(crate) columns: [[u64; 16]; 2],
}

impl Stats {
    /// The count in `row` of records without FLAG 0x200.
    pub fn passed(&self, row: Row) -> u64 {
        self.columns[0][row as usize]
    }

    /// The count in `row` of records with FLAG 0x200.
    pub fn failed(&self, row: Row) -> u64 {
        self.columns[1][row as usize]
    }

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
