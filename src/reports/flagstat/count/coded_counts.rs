//! Holds the counts of each group while an input is being read.
//!
//! At this stage a group is identified by its [`GroupCode`], a small number that stands for a
//! reference or a read group. `naming` later replaces the codes with names from the header. Without
//! `--by`, all records are in the group [`GroupCode::NONE`].

use std::mem;

use foldhash::HashMap;

use super::{
    FlagCounts,
    scattered::{Loose, NarrowCounts},
};
use crate::{
    error::Result,
    records::{GroupCode, GroupKey, interning::Interner},
    reports::flagstat::FlagstatOptions,
};

/// The number of uncounted records that may be buffered before they are counted.
///
/// This is more than a job (the piece of input that a worker handles at a time) usually holds. So
/// workers normally pass on the list of records, and only the sink that merges all the jobs has to
/// build a table with an entry for every group.
const MOST_LOOSE_RECORDS: usize = 1 << 17;

/// Counts by group code, for one job or for all the jobs that have been merged so far.
///
/// Most batches are counted straight into `groups`. Where a batch's groups are too many and too
/// mixed for that, its records are buffered in `loose`, later counted one at a time into `narrow`,
/// and finally added to `groups`.
#[derive(Default)]
pub(crate) struct CodedCounts {
    /// Each group's counts. Until [`Self::settle`] is called, they lack the records that are still
    /// in `loose` or `narrow`.
    pub(crate) groups: Vec<(GroupCode, FlagCounts)>,
    /// The group names that records spell out, such as RG tags. [`GroupKey::Named`] holds an index
    /// into this table.
    pub(crate) names: Interner,
    /// The index of each group in `groups`.
    positions: HashMap<GroupCode, u32>,
    /// Records that have not been counted yet.
    loose: Vec<Loose>,
    /// The rows of records that were counted one at a time, in 16-bit counters.
    narrow: NarrowCounts,
}

impl CodedCounts {
    /// Returns the counts of `group`, which start at zero if the group is new.
    pub(super) fn counts_mut(
        &mut self,
        group: GroupCode,
        options: &FlagstatOptions,
    ) -> &mut FlagCounts {
        let position = *self.positions.entry(group).or_insert_with(|| {
            self.groups.push((group, FlagCounts::empty(options)));
            self.groups.len() as u32 - 1
        });
        &mut self.groups[position as usize].1
    }

    /// Buffers `records`, and counts the whole buffer if it has grown beyond
    /// [`MOST_LOOSE_RECORDS`].
    pub(super) fn extend_loose(
        &mut self,
        records: impl Iterator<Item = Loose>,
        options: &FlagstatOptions,
    ) {
        self.loose.extend(records);
        if self.loose.len() > MOST_LOOSE_RECORDS {
            let mut loose = mem::take(&mut self.loose);
            self.count_singly(loose.drain(..), options);
            self.loose = loose;
        }
    }

    /// Counts `records` one at a time. Their rows go into `narrow`, and move on to `groups` when a
    /// counter is full. Their FLAG tables are counted directly in `groups`.
    fn count_singly(&mut self, records: impl Iterator<Item = Loose>, options: &FlagstatOptions) {
        for record in records {
            if let Some(stats) = self.narrow.add(record) {
                self.counts_mut(record.group, options).stats += stats;
            }
            if options.bits || options.histogram {
                self.counts_mut(record.group, options).tables.count(record.flag, 1);
            }
        }
    }

    /// Adds all of `other`, including the records that it has not counted yet. Each `CodedCounts`
    /// numbers the names in its own order, so the codes of `other` are translated first. Fails if
    /// the names exceed their size limit.
    pub(crate) fn add(&mut self, other: Self, options: &FlagstatOptions) -> Result<()> {
        let names = other.names.list();
        let named = (0..names.len() as u32).map(|index| self.names.intern(names.get(index)));
        let named: Vec<_> = named.collect::<Result<_>>()?;
        let ours = |group: GroupCode| match group.key() {
            GroupKey::Named(index) => GroupCode::named(named[index as usize]),
            GroupKey::Declared(_) | GroupKey::None => group,
        };
        for (group, counts) in &other.groups {
            self.counts_mut(ours(*group), options).add(counts);
        }
        for (group, stats) in other.narrow.drain() {
            self.counts_mut(ours(group), options).stats += stats;
        }
        let loose = other.loose.into_iter();
        self.count_singly(
            loose.map(|record| Loose { group: ours(record.group), ..record }),
            options,
        );
        Ok(())
    }

    /// Moves everything in `loose` and `narrow` into `groups`, which then covers every record.
    pub(crate) fn settle(mut self, options: &FlagstatOptions) -> Self {
        let loose = mem::take(&mut self.loose);
        self.count_singly(loose.into_iter(), options);
        for (group, stats) in mem::take(&mut self.narrow).drain() {
            self.counts_mut(group, options).stats += stats;
        }
        self
    }
}
