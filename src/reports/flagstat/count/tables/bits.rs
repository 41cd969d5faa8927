//! The records with each FLAG bit: the positional popcount of the FLAG column.

use super::FlagTable;
use crate::{pospopcnt::Kernel, records::flag};

/// A key is a bit's position, from the lowest.
#[derive(Default)]
pub(super) struct Bits([u64; 16]);

impl FlagTable for Bits {
    fn count(&mut self, flag: u16, records: u64) {
        for (bit, count) in self.0.iter_mut().enumerate() {
            *count += u64::from(flag >> bit & 1) * records;
        }
    }

    fn count_all(&mut self, flags: &[u16], kernel: Kernel) {
        self.0.iter_mut().zip(kernel.count(flags)).for_each(|(count, more)| *count += more);
    }

    fn add(&mut self, bit: u16, records: u64) {
        self.0[usize::from(bit)] += records;
    }

    fn add_to(&self, other: &mut dyn FlagTable) {
        (0..).zip(self.0).for_each(|(bit, records)| other.add(bit, records));
    }

    fn get(&self, bit: u16) -> u64 {
        self.0[usize::from(bit)]
    }

    /// The defined bits, and any other that is set.
    fn entries(&self) -> Vec<(u16, u64)> {
        let is_shown =
            |&(bit, count): &(u16, u64)| usize::from(bit) < flag::DEFINED_BITS || count > 0;
        (0..).zip(self.0).filter(is_shown).collect()
    }
}
