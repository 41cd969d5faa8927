//! Counts by group, before the groups have their names from the header.

use foldhash::HashMap;

use super::{Counts, Query};
use crate::{
    batch::{Group, GroupKey},
    error::Result,
    names::NameSet,
};

#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) groups: Vec<(Group, Counts)>,
    /// What [`GroupKey::Named`] refers to.
    pub(crate) names: NameSet,
    positions: HashMap<Group, u32>,
}

impl Tally {
    pub(super) fn counts_mut(&mut self, group: Group, query: &Query) -> &mut Counts {
        let position = *self.positions.entry(group).or_insert_with(|| {
            self.groups.push((group, Counts::empty(query)));
            self.groups.len() as u32 - 1
        });
        &mut self.groups[position as usize].1
    }

    pub(crate) fn add(&mut self, other: &Self, query: &Query) -> Result<()> {
        for (group, counts) in &other.groups {
            let group = match group.key() {
                GroupKey::Named(index) => {
                    Group::named(self.names.intern(other.names.list().get(index))?)
                }
                GroupKey::Declared(_) | GroupKey::None => *group,
            };
            self.counts_mut(group, query).add(counts);
        }
        Ok(())
    }
}
