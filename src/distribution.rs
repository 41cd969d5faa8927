//! A histogram for numbers that are mostly small but may be huge, such as insert sizes and depths.

use foldhash::HashMap;

/// Numbers below this are counted in an array, and all others in a hash map.
const SMALL_NUMBERS: u64 = 1 << 14;

/// How many times each number has occurred.
#[derive(Clone, Default)]
pub(crate) struct Distribution {
    /// The counts of the small numbers, indexed by the number. It grows as needed.
    small: Vec<u64>,
    large: HashMap<u64, u64>,
}

impl Distribution {
    #[inline(always)]
    pub(crate) fn count(&mut self, number: u64, times: u64) {
        match self.small.get_mut(number as usize) {
            Some(count) => *count += times,
            None => self.count_further(number, times),
        }
    }

    /// Counts a number that lies beyond the current end of `small`.
    #[cold]
    fn count_further(&mut self, number: u64, times: u64) {
        if number < SMALL_NUMBERS {
            self.small.resize(number as usize, 0);
            self.small.push(times);
        } else {
            *self.large.entry(number).or_default() += times;
        }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        other.iter().for_each(|(number, times)| self.count(number, times));
    }

    pub(crate) fn clear(&mut self) {
        self.small.clear();
        self.large.clear();
    }

    /// Returns each number that has occurred with its count, from the smallest number up.
    pub(crate) fn sorted(&self) -> Vec<(u64, u64)> {
        let mut entries = Vec::from_iter(self.iter());
        entries.sort_unstable();
        entries
    }

    /// Returns each number that has occurred with its count, in no particular order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u64, u64)> {
        let large = self.large.iter().map(|(&number, &times)| (number, times));
        (0..).zip(self.small.iter().copied()).chain(large).filter(|&(_, times)| times > 0)
    }
}
