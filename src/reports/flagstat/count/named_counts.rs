//! Holds the counts of each group under the group's name. Unlike group codes, names mean the same
//! under every header, so this is the form in which the counts of several inputs are added up.

use foldhash::HashMap;

use super::FlagCounts;
use crate::{name::Name, reports::flagstat::FlagstatOptions};

/// Counts by group name. Groups keep the order in which they were first added, except that `*`,
/// which has the records that belong to no group, comes last.
#[derive(Default)]
pub(crate) struct NamedCounts {
    named: Vec<(Name, FlagCounts)>,
    /// The index of each name in `named`.
    positions: HashMap<Name, usize>,
    /// The counts of the group `*`.
    unnamed: Option<FlagCounts>,
}

impl NamedCounts {
    /// Adds `counts` to the group `name`. Both `None` and the name `*` stand for no group.
    pub(crate) fn add(&mut self, name: Option<Name>, counts: FlagCounts) {
        match name.filter(|name| name.as_bytes() != b"*") {
            Some(name) => match self.positions.get(&name) {
                Some(&position) => self.named[position].1.add(&counts),
                None => {
                    self.positions.insert(name.clone(), self.named.len());
                    self.named.push((name, counts));
                }
            },
            None => match &mut self.unnamed {
                Some(unnamed) => unnamed.add(&counts),
                None => self.unnamed = Some(counts),
            },
        }
    }

    /// Adds every group of `other`, matching groups by name.
    pub(crate) fn extend(&mut self, other: Self) {
        if self.named.is_empty() && self.unnamed.is_none() {
            *self = other;
            return;
        }
        other.named.into_iter().for_each(|(name, counts)| self.add(Some(name), counts));
        other.unnamed.into_iter().for_each(|counts| self.add(None, counts));
    }

    /// Returns the groups in the report's order. `*` is included if it has records, or if there is
    /// no other group, so that an input without records still gets a report.
    pub(crate) fn into_list(mut self, options: &FlagstatOptions) -> Vec<(Name, FlagCounts)> {
        let unnamed = self.unnamed.filter(|counts| counts.stats.records() > 0);
        if unnamed.is_some() || self.named.is_empty() {
            self.named
                .push((Name::new("*"), unnamed.unwrap_or_else(|| FlagCounts::empty(options))));
        }
        self.named
    }
}
