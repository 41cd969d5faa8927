//! What the read-group numbers of a CRAM stand for.
//!
//! Where the header repeats an ID, htslib numbers the distinct IDs, and scramble the lines.

use crate::{
    count::flags::CodedCounts,
    error::Warning,
    format::{Context, groups::describe, header::Header},
    records::{GroupCode, GroupKey},
};

/// The first CRAM writer added a last group of this name for the records that had none.
const STAND_IN: &[u8] = b"UNKNOWN";

/// Turns the numbers in `tally` into positions among the header's distinct read groups.
pub(crate) fn resolve(tally: &mut CodedCounts, header: &Header, context: &Context) {
    let (ids, lines) = (header.read_groups.list(), &header.read_group_lines);
    let number = |group: GroupCode| match group.key() {
        GroupKey::Declared(number) if context.query.needs_read_groups() => Some(number),
        _ => None,
    };
    let numbers = || tally.groups.iter().filter_map(|&(group, _)| number(group));
    let is_by_line = numbers().any(|number| number as usize >= ids.len());
    let name = |position: u32| {
        describe(GroupCode::declared(position as i32), &tally.names, header, context.query.group_by)
            .1
    };
    if !is_by_line
        && numbers().any(|number| name(number) != name(lines[number as usize]))
        && let Some((_, &repeated)) = (0..).zip(lines).find(|&(line, &position)| line != position)
    {
        context.warn(Warning::RepeatedReadGroup(ids.get(repeated).into()));
    }

    for (group, _) in &mut tally.groups {
        let Some(number) = number(*group) else { continue };
        let position = if is_by_line { lines[number as usize] } else { number };
        let is_stand_in = position as usize + 1 == ids.len() && ids.get(position) == STAND_IN;
        *group = if is_stand_in { GroupCode::NONE } else { GroupCode::declared(position as i32) };
    }
}
