//! The records with each FLAG value.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::FlagTable;

/// A key is a whole FLAG.
#[derive(Default)]
pub(super) struct Histogram(HashMap<u16, u64>);

impl FlagTable for Histogram {
    #[inline]
    fn count(&mut self, flag: u16, records: u64) {
        let total = self.0.entry(flag).or_default();
        *total = total.saturating_add(records);
    }

    fn add(&mut self, flag: u16, records: u64) {
        if records > 0 {
            self.count(flag, records);
        }
    }

    fn add_to(&self, other: &mut dyn FlagTable) {
        self.0.iter().for_each(|(&flag, &records)| other.add(flag, records));
    }

    fn get(&self, flag: u16) -> u64 {
        self.0.get(&flag).copied().unwrap_or(0)
    }

    /// The most frequent first, and ties in order of FLAG.
    fn entries(&self) -> Vec<(u16, u64)> {
        let mut entries = Vec::from_iter(self.0.iter().map(|(&flag, &count)| (flag, count)));
        entries.sort_unstable_by_key(|&(flag, count)| (Reverse(count), flag));
        entries
    }
}
