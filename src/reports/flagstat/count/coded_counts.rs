//! Counts by group, before the groups have their names from the header.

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

/// This is more records than a job usually has, so that jobs pass their records on and only the total has a table.
const MOST_LOOSE_RECORDS: usize = 1 << 17;

#[derive(Default)]
pub(crate) struct CodedCounts {
    /// Each group's counts, which lack some records until [`Self::settle`].
    pub(crate) groups: Vec<(GroupCode, FlagCounts)>,
    /// What [`GroupKey::Named`] refers to.
    pub(crate) names: Interner,
    positions: HashMap<GroupCode, u32>,
    loose: Vec<Loose>,
    narrow: NarrowCounts,
}

impl CodedCounts {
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

    /// Counts the records that are still loose, so that `groups` is whole.
    pub(crate) fn settle(mut self, options: &FlagstatOptions) -> Self {
        let loose = mem::take(&mut self.loose);
        self.count_singly(loose.into_iter(), options);
        for (group, stats) in mem::take(&mut self.narrow).drain() {
            self.counts_mut(group, options).stats += stats;
        }
        self
    }
}
