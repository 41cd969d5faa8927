//! Counts the two optional tables that depend only on each record's FLAG: `--bits`, the number of
//! records with each FLAG bit, and `--histogram`, the number with each FLAG value.

use std::cmp::Reverse;

use foldhash::HashMap;

use crate::{pospopcnt::Kernel, records::flag};

/// Names one of the two tables, for the code that writes and reads both in the same way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TableKind {
    Bits,
    Histogram,
}

impl TableKind {
    /// Both kinds, in the order in which reports show them.
    pub(crate) const ALL: [Self; 2] = [Self::Bits, Self::Histogram];
}

/// A table's key, which is a bit's position or a whole FLAG, and its number of records.
pub(crate) type TableEntry = (u16, u64);

/// The tables of one set of records, QC-passed and QC-failed together. Each is `None` unless it was
/// requested. They are boxed because there may be a million groups, usually without tables.
#[derive(Default)]
pub(crate) struct FlagTables {
    /// The number of records with each FLAG bit, from the lowest bit up.
    pub(crate) bits: Option<Box<[u64; 16]>>,
    /// The number of records with each FLAG value that occurs.
    pub(crate) histogram: Option<Box<HashMap<u16, u64>>>,
}

impl FlagTables {
    pub(crate) fn has_any(&self) -> bool {
        self.bits.is_some() || self.histogram.is_some()
    }

    /// Counts `records` records that all have `flag`.
    #[inline]
    pub(crate) fn count(&mut self, flag: u16, records: u64) {
        for (bit, count) in self.bits.iter_mut().flat_map(|bits| bits.iter_mut().enumerate()) {
            *count += u64::from(flag >> bit & 1) * records;
        }
        if let Some(histogram) = &mut self.histogram {
            *histogram.entry(flag).or_default() += records;
        }
    }

    /// Counts one record for each element of `flags`.
    pub(super) fn count_all(&mut self, flags: &[u16], kernel: Kernel) {
        if let Some(bits) = &mut self.bits {
            bits.iter_mut().zip(kernel.count(flags)).for_each(|(count, more)| *count += more);
        }
        if let Some(histogram) = &mut self.histogram {
            flags.iter().for_each(|&flag| *histogram.entry(flag).or_default() += 1);
        }
    }

    /// Adds the counts of `other`, for which the same tables must have been requested.
    pub(super) fn add(&mut self, other: &Self) {
        if let (Some(ours), Some(theirs)) = (&mut self.bits, &other.bits) {
            ours.iter_mut().zip(**theirs).for_each(|(count, more)| *count += more);
        }
        if let (Some(ours), Some(theirs)) = (&mut self.histogram, &other.histogram) {
            theirs.iter().for_each(|(&flag, records)| *ours.entry(flag).or_default() += records);
        }
    }

    /// Returns the number of records for `key`, or `None` if the table was not requested.
    pub(crate) fn get(&self, kind: TableKind, key: u16) -> Option<u64> {
        Some(match kind {
            TableKind::Bits => self.bits.as_ref()?[usize::from(key)],
            TableKind::Histogram => self.histogram.as_ref()?.get(&key).copied().unwrap_or(0),
        })
    }

    /// Returns the entries that a report shows, in the order shown, or `None` if the table was not
    /// requested. The table of bits shows every bit that SAM defines, and any other bit that some
    /// record has. The histogram shows the most frequent FLAG value first.
    pub(crate) fn entries(&self, kind: TableKind) -> Option<Vec<TableEntry>> {
        let is_shown =
            |&(bit, count): &TableEntry| usize::from(bit) < flag::DEFINED_BITS || count > 0;
        Some(match kind {
            TableKind::Bits => (0..).zip(**self.bits.as_ref()?).filter(is_shown).collect(),
            TableKind::Histogram => {
                let mut entries = Vec::from_iter(
                    self.histogram.as_ref()?.iter().map(|(&flag, &count)| (flag, count)),
                );
                entries.sort_unstable_by_key(|&(flag, count)| (Reverse(count), flag));
                entries
            }
        })
    }

    /// Replaces a table by the entries that a saved report gave for it.
    pub(crate) fn set(&mut self, kind: TableKind, entries: &[TableEntry]) {
        let entries = entries.iter().copied().filter(|&(_, count)| count > 0);
        match kind {
            TableKind::Bits => {
                let bits = self.bits.insert(Box::default());
                entries.for_each(|(bit, count)| bits[usize::from(bit)] = count);
            }
            TableKind::Histogram => self.histogram = Some(Box::new(entries.collect())),
        }
    }
}
