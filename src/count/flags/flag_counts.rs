//! Everything that is counted for one set of records.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::{FlagQuery, Stats};

/// The rows for QC-passed or QC-failed records. An older tool's report leaves some unknown.
pub(crate) type RowCounts = [Option<u64>; 16];

/// The optional parts are boxed because there may be a million groups.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct FlagCounts {
    pub(crate) stats: Stats,
    /// A bit for each cell of `stats` that means nothing.
    pub(crate) unknown: [u16; 2],
    /// Records with each FLAG bit, QC-passed and QC-failed together.
    pub(crate) bits: Option<Box<[u64; 16]>>,
    pub(crate) histogram: Option<Box<Histogram>>,
}

impl FlagCounts {
    /// Zeros, in each part that `query` asks for.
    pub(crate) fn empty(query: &FlagQuery) -> Self {
        Self {
            bits: query.bits.then(Box::default),
            histogram: query.histogram.then(Box::default),
            ..Self::default()
        }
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

    /// Both must answer the same query.
    pub(crate) fn add(&mut self, other: &Self) {
        self.stats += &other.stats;
        self.unknown = [0, 1].map(|column| self.unknown[column] | other.unknown[column]);
        if let Some(bits) = &other.bits {
            self.add_bits(bits);
        }
        if let (Some(ours), Some(theirs)) = (&mut self.histogram, &other.histogram) {
            theirs.0.iter().for_each(|(&flag, &count)| ours.add(flag, count));
        }
    }

    pub(super) fn add_bits(&mut self, more: &[u64; 16]) {
        let bits = self.bits.iter_mut().flat_map(|bits| bits.iter_mut());
        bits.zip(more).for_each(|(count, more)| *count += more);
    }
}

/// Records with each FLAG value.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Histogram(HashMap<u16, u64>);

impl Histogram {
    #[inline]
    pub(crate) fn add(&mut self, flag: u16, count: u64) {
        let total = self.0.entry(flag).or_default();
        *total = total.saturating_add(count);
    }

    pub(crate) fn get(&self, flag: u16) -> u64 {
        self.0.get(&flag).copied().unwrap_or(0)
    }

    /// Most frequent first, ties in order of FLAG.
    pub(crate) fn by_frequency(&self) -> Vec<(u16, u64)> {
        let mut entries: Vec<_> = self.0.iter().map(|(&flag, &count)| (flag, count)).collect();
        entries.sort_unstable_by_key(|&(flag, count)| (Reverse(count), flag));
        entries
    }

    pub(crate) fn bits(&self) -> [u64; 16] {
        let with_bit = |bit| self.0.iter().filter(move |&(flag, _)| flag >> bit & 1 != 0);
        std::array::from_fn(|bit: usize| with_bit(bit).map(|(_, count)| count).sum())
    }
}
