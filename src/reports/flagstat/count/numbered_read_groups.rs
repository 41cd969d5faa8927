//! What the read-group numbers of a CRAM stand for.
//!
//! Where the header repeats an ID, htslib numbers the distinct IDs, and scramble the lines.

use super::{coded_counts::CodedCounts, naming::describe};
use crate::{
    error::Warning,
    records::{GroupCode, GroupKey, Header},
    reports::flagstat::GroupBy,
};

/// Turns the numbers in `coded` into positions among the header's distinct read groups. The other
/// formats give a read group by its name, and have no numbers.
pub(super) fn resolve(
    coded: &mut CodedCounts,
    header: &Header,
    by: GroupBy,
    warn: &dyn Fn(Warning),
) {
    let (ids, lines) = (header.read_groups.list(), &header.read_group_lines);
    let number = |group: GroupCode| match group.key() {
        GroupKey::Declared(number) => Some(number),
        _ => None,
    };
    let numbers = || coded.groups.iter().filter_map(|&(group, _)| number(group));
    let is_by_line = numbers().any(|number| number as usize >= ids.len());
    let name = |position: u32| {
        describe(GroupCode::declared(position as i32), &coded.names, header, Some(by)).1
    };
    if !is_by_line
        && numbers().any(|number| name(number) != name(lines[number as usize]))
        && let Some((_, &repeated)) = (0..).zip(lines).find(|&(line, &position)| line != position)
    {
        warn(Warning::RepeatedReadGroup(ids.get(repeated).into()));
    }

    for (group, _) in &mut coded.groups {
        let Some(number) = number(*group) else { continue };
        let position = if is_by_line { lines[number as usize] } else { number };
        *group = if header.is_stand_in(position) {
            GroupCode::NONE
        } else {
            GroupCode::declared(position as i32)
        };
    }
}
