//! Gives the groups of [`CodedCounts`] their names and their order.

use super::{NamedCounts, coded_counts::CodedCounts};
use crate::{
    name::Name,
    records::{GroupCode, GroupKey, Header, interning::Interner},
    reports::flagstat::GroupBy,
};

/// Names the groups in the header's order; those that it lacks follow alphabetically.
pub(super) fn named(coded: CodedCounts, header: &Header, by: Option<GroupBy>) -> NamedCounts {
    let CodedCounts { mut groups, names, .. } = coded;
    let describe = |group| describe(group, &names, header, by);
    groups.sort_by_cached_key(|(group, _)| std::cmp::Reverse(describe(*group)));
    let mut named = NamedCounts::default();
    while let Some((group, counts)) = groups.pop() {
        named.add(describe(group).1.map(Name::new), counts);
        // With a million groups, the two lists must not both be whole at once.
        if groups.len() < groups.capacity() / 4 * 3 {
            groups.shrink_to_fit();
        }
    }
    named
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
    let origin = || &header.read_group_info[position as usize];
    let name = match by {
        Some(GroupBy::Reference) => Some(header.reference_names.get(position)),
        Some(GroupBy::ReadGroup) => Some(header.read_groups.list().get(position)),
        Some(GroupBy::Library) => origin().library.as_ref().map(Name::as_bytes),
        Some(GroupBy::Sample) => origin().sample.as_ref().map(Name::as_bytes),
        None => None,
    };
    (position, name)
}
