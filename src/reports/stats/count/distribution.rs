//! How often each number has occurred, where most are small and a few may be huge.

use foldhash::HashMap;

const SMALL_NUMBERS: u64 = 1 << 14;

#[derive(Clone, Default)]
pub(crate) struct Distribution {
    small: Vec<u64>,
    large: HashMap<u64, u64>,
}

impl Distribution {
    #[inline(always)]
    pub(super) fn count(&mut self, number: u64, times: u64) {
        match self.small.get_mut(number as usize) {
            Some(count) => *count += times,
            None => self.count_further(number, times),
        }
    }

    #[cold]
    fn count_further(&mut self, number: u64, times: u64) {
        if number < SMALL_NUMBERS {
            self.small.resize(number as usize, 0);
            self.small.push(times);
        } else {
            *self.large.entry(number).or_default() += times;
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        other.iter().for_each(|(number, times)| self.count(number, times));
    }

    /// The numbers that have occurred, in no order, with their counts.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u64, u64)> {
        let large = self.large.iter().map(|(&number, &times)| (number, times));
        (0..).zip(self.small.iter().copied()).chain(large).filter(|&(_, times)| times > 0)
    }
}
