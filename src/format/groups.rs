//! Gives the groups of a [`Tally`] their names and their order.

use foldhash::HashMap;

use super::header::Header;
use crate::{
    batch::{Group, GroupKey},
    error::{Error, Result},
    interning::Interner,
    name::Name,
    stats::{Counts, GroupBy, Query, ReferenceTable, Row, Tally},
};

/// Counts by group name, in order of first appearance; `*` comes last.
#[derive(Default)]
pub(crate) struct Groups {
    named: Vec<(Name, Counts)>,
    positions: HashMap<Name, usize>,
    unnamed: Option<Counts>,
    pub(crate) references: Option<Box<ReferenceTable>>,
}

impl Groups {
    /// Names the groups in the header's order; those that it lacks follow alphabetically.
    pub(super) fn new(tally: Tally, header: &Header, query: &Query) -> Result<Self> {
        if query.reference_table {
            return Self::with_reference_table(&tally, header, query);
        }
        let Tally { mut groups, names, .. } = tally;
        let describe = |group| describe(group, &names, header, query.group_by);
        groups.sort_by_cached_key(|(group, _)| std::cmp::Reverse(describe(*group)));
        let mut named = Self::default();
        while let Some((group, counts)) = groups.pop() {
            named.add(describe(group).1.map(Name::new), counts);
            // With a million groups, the two lists must not both be whole at once.
            if groups.len() < groups.capacity() / 4 * 3 {
                groups.shrink_to_fit();
            }
        }
        Ok(named)
    }

    fn with_reference_table(tally: &Tally, header: &Header, query: &Query) -> Result<Self> {
        let mut table = ReferenceTable::new(header.references.clone(), header.lengths.clone());
        let mut whole = Counts::empty(query);
        for (group, counts) in &tally.groups {
            let row = match group.key() {
                GroupKey::Declared(position) => &mut table.counts[position as usize],
                GroupKey::None => &mut table.unplaced,
                GroupKey::Named(_) => {
                    return Err(Error::unsupported(
                        "idxstats lists the header's references, and this SAM has no @SQ lines",
                    ));
                }
            };
            let mapped = counts.stats.passed(Row::Mapped) + counts.stats.failed(Row::Mapped);
            *row = [mapped, counts.stats.records() - mapped];
            whole.add(counts);
        }
        Ok(Self { unnamed: Some(whole), references: Some(Box::new(table)), ..Self::default() })
    }

    pub(crate) fn add_references(&mut self, more: Option<Box<ReferenceTable>>) -> Result<()> {
        match (&mut self.references, more) {
            (Some(table), Some(more)) => table.add(&more)?,
            (table @ None, more) => *table = more,
            (Some(_), None) => {}
        }
        Ok(())
    }

    pub(crate) fn add(&mut self, name: Option<Name>, counts: Counts) {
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

    pub(super) fn extend(&mut self, other: Self) -> Result<()> {
        if self.named.is_empty() && self.unnamed.is_none() {
            *self = other;
            return Ok(());
        }
        other.named.into_iter().for_each(|(name, counts)| self.add(Some(name), counts));
        other.unnamed.into_iter().for_each(|counts| self.add(None, counts));
        self.add_references(other.references)
    }

    /// The groups that hold records or, if there are none, an empty `*`.
    pub(crate) fn into_list(mut self, query: &Query) -> Vec<(Name, Counts)> {
        let unnamed = self.unnamed.filter(|counts| counts.stats.records() > 0);
        if unnamed.is_some() || self.named.is_empty() {
            self.named.push((Name::new("*"), unnamed.unwrap_or_else(|| Counts::empty(query))));
        }
        self.named
    }
}

/// The group's position in the header, or one beyond any, and its name.
pub(super) fn describe<'a>(
    group: Group,
    names: &'a Interner,
    header: &'a Header,
    by: Option<GroupBy>,
) -> (u32, Option<&'a [u8]>) {
    let position = match group.key() {
        GroupKey::None => return (u32::MAX, None),
        GroupKey::Declared(position) => position,
        GroupKey::Named(index) => {
            let name = names.list().get(index);
            match header.read_groups.find(name) {
                Some(position) => position,
                None if matches!(by, Some(GroupBy::Library | GroupBy::Sample)) => {
                    return (u32::MAX, None);
                }
                None => return (u32::MAX, Some(name)),
            }
        }
    };
    let origin = || &header.origins[position as usize];
    let name = match by {
        Some(GroupBy::Reference) => Some(header.references.get(position)),
        Some(GroupBy::ReadGroup) => Some(header.read_groups.list().get(position)),
        Some(GroupBy::Library) => origin().library.as_ref().map(Name::as_bytes),
        Some(GroupBy::Sample) => origin().sample.as_ref().map(Name::as_bytes),
        None => None,
    };
    (position, name)
}
