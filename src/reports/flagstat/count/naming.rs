//! Replaces the numeric group codes of [`CodedCounts`] with names, and puts the groups in the order
//! of the report. This happens once all the records under a header have been counted.

use super::{NamedCounts, coded_counts::CodedCounts};
use crate::{
    name::Name,
    records::{GroupCode, GroupKey, Header, interning::Interner},
    reports::flagstat::GroupBy,
};

/// Returns the counts by group name. Groups come in the header's order, followed alphabetically by
/// any that the header lacks. Groups that get the same name, such as the read groups of one
/// library, are added up.
pub(super) fn named(coded: CodedCounts, header: &Header, by: Option<GroupBy>) -> NamedCounts {
    let CodedCounts { mut groups, names, .. } = coded;
    let describe = |group| describe(group, &names, header, by);
    // The order is reversed because the loop takes groups from the end of the list.
    groups.sort_by_cached_key(|(group, _)| std::cmp::Reverse(describe(*group)));
    let mut named = NamedCounts::default();
    while let Some((group, counts)) = groups.pop() {
        named.add(describe(group).1.map(Name::new), counts);
        // Free the old list as the new one grows. With a million groups, holding both at full size
        // would take too much memory.
        if groups.len() < groups.capacity() / 4 * 3 {
            groups.shrink_to_fit();
        }
    }
    named
}

/// Returns a group's position in the header and its name in the report, which together are its sort
/// key. `names` holds the names that the records spelled out.
///
/// The position is `u32::MAX` if the header lacks the group. The name is `None` if the records
/// belong under `*`: they have no group, or the header gives no library or sample for their read
/// group.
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
            match header.read_groups.find(name).filter(|_| by != Some(GroupBy::Reference)) {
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
