//! A histogram for numbers that are mostly small but may be huge, such as insert sizes and depths.

use std::ops::RangeBounds;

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

impl FromIterator<(u64, u64)> for Distribution {
    fn from_iter<I: IntoIterator<Item = (u64, u64)>>(entries: I) -> Self {
        let mut new = Self::default();
        entries.into_iter().for_each(|(number, times)| new.count(number, times));
        new
    }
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

    /// Returns the number of occurrences of all the numbers together.
    pub(crate) fn total(&self) -> u64 {
        self.iter().map(|(_, times)| times).sum()
    }

    /// Returns the number of occurrences of the numbers in `range`.
    pub(crate) fn total_in(&self, range: impl RangeBounds<u64>) -> u64 {
        self.iter().filter(|(number, _)| range.contains(number)).map(|(_, times)| times).sum()
    }

    /// Returns the sum of the numbers, each taken as often as it has occurred.
    pub(crate) fn sum(&self) -> u64 {
        self.iter().map(|(number, times)| number * times).sum()
    }

    /// Returns the smallest number that at least `percent` percent of the occurrences do not exceed,
    /// or `None` if nothing has occurred. For 50, that is the median, or the lower of two middle numbers.
    pub(crate) fn percentile(&self, percent: u8) -> Option<u64> {
        self.with_rank((u128::from(self.total()) * u128::from(percent)).div_ceil(100) as u64)
    }

    /// Returns the median as Picard defines it: the mean of two middle numbers, and 0 if nothing has occurred.
    pub(crate) fn middle(&self) -> f64 {
        let ranks = [self.total().div_ceil(2), self.total() / 2 + 1];
        ranks.map(|rank| self.with_rank(rank).unwrap_or(0) as f64).iter().sum::<f64>() / 2.0
    }

    /// Returns the number at this place among the sorted occurrences, counted from 1.
    fn with_rank(&self, rank: u64) -> Option<u64> {
        let mut left = rank;
        self.sorted().into_iter().find_map(|(number, times)| {
            left = left.saturating_sub(times);
            (left == 0).then_some(number)
        })
    }

    /// Returns each number that has occurred with its count, in no particular order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u64, u64)> {
        let large = self.large.iter().map(|(&number, &times)| (number, times));
        (0..).zip(self.small.iter().copied()).chain(large).filter(|&(_, times)| times > 0)
    }
}
