//! Gives the groups of a [`CodedCounts`] their names and their order.

use super::header::Header;
use crate::{
    count::flags::{CodedCounts, FlagCounts, FlagQuery, GroupBy, NamedCounts, ReferenceTable, Row},
    error::{Error, Result},
    name::Name,
    records::{GroupCode, GroupKey, interning::Interner},
};

/// Names the groups in the header's order; those that it lacks follow alphabetically.
pub(super) fn named(tally: CodedCounts, header: &Header, query: &FlagQuery) -> Result<NamedCounts> {
    if query.reference_table {
        return with_reference_table(&tally, header, query);
    }
    let CodedCounts { mut groups, names, .. } = tally;
    let describe = |group| describe(group, &names, header, query.group_by);
    groups.sort_by_cached_key(|(group, _)| std::cmp::Reverse(describe(*group)));
    let mut named = NamedCounts::default();
    while let Some((group, counts)) = groups.pop() {
        named.add(describe(group).1.map(Name::new), counts);
        // With a million groups, the two lists must not both be whole at once.
        if groups.len() < groups.capacity() / 4 * 3 {
            groups.shrink_to_fit();
        }
    }
    Ok(named)
}

fn with_reference_table(
    tally: &CodedCounts,
    header: &Header,
    query: &FlagQuery,
) -> Result<NamedCounts> {
    let mut table = ReferenceTable::new(header.references.clone(), header.lengths.clone());
    let mut whole = FlagCounts::empty(query);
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
    let mut groups = NamedCounts::default();
    groups.add(None, whole);
    groups.references = Some(Box::new(table));
    Ok(groups)
}

/// The group's position in the header, or one beyond any, and its name.
pub(super) fn describe<'a>(
    group: GroupCode,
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
