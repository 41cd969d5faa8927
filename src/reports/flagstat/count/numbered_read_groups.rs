//! Works out which read groups the read-group numbers in a CRAM stand for.
//!
//! A CRAM record gives its read group as an index into the header. If the header repeats an `@RG`
//! ID, writers disagree about that index: htslib numbers the distinct IDs, while scramble numbers
//! the `@RG` lines.

use super::{coded_counts::CodedCounts, naming::describe};
use crate::{
    error::Warning,
    records::{GroupCode, GroupKey, Header},
    reports::flagstat::GroupBy,
};

/// Rewrites each read-group number in `coded` as a position among the header's distinct read
/// groups. BAM and SAM records give their read group by name, so their codes are left unchanged.
///
/// The numbers are taken to count `@RG` lines if any of them is too large to be the index of a
/// distinct ID. Otherwise htslib's numbering is assumed, with a warning if scramble's numbering
/// would put some records under a different name.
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
        // The first line whose index differs from its ID's position is the first to repeat an ID.
        && let Some((_, &repeated)) = (0..).zip(lines).find(|&(line, &position)| line != position)
    {
        warn(Warning::RepeatedReadGroup(ids.get(repeated).into()));
    }

    for (group, _) in &mut coded.groups {
        let Some(number) = number(*group) else { continue };
        let position = if is_by_line { lines[number as usize] } else { number };
        // A last `@RG` line named `UNKNOWN` stands for records that have no read group.
        *group = if header.is_stand_in(position) {
            GroupCode::NONE
        } else {
            GroupCode::declared(position as i32)
        };
    }
}
