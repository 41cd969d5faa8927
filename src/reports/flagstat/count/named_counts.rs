//! Counts by the names of their groups.

use foldhash::HashMap;

use super::FlagCounts;
use crate::{name::Name, reports::flagstat::FlagstatOptions};

/// The groups in order of first appearance, and last `*`, which has the records that are in none.
#[derive(Default)]
pub(crate) struct NamedCounts {
    named: Vec<(Name, FlagCounts)>,
    positions: HashMap<Name, usize>,
    unnamed: Option<FlagCounts>,
}

impl NamedCounts {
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

    pub(crate) fn extend(&mut self, other: Self) {
        if self.named.is_empty() && self.unnamed.is_none() {
            *self = other;
            return;
        }
        other.named.into_iter().for_each(|(name, counts)| self.add(Some(name), counts));
        other.unnamed.into_iter().for_each(|counts| self.add(None, counts));
    }

    /// The groups that hold records or, if there are none, an empty `*`.
    pub(crate) fn into_list(mut self, options: &FlagstatOptions) -> Vec<(Name, FlagCounts)> {
        let unnamed = self.unnamed.filter(|counts| counts.stats.records() > 0);
        if unnamed.is_some() || self.named.is_empty() {
            self.named
                .push((Name::new("*"), unnamed.unwrap_or_else(|| FlagCounts::empty(options))));
        }
        self.named
    }
}
