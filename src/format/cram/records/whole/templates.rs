//! Fills in the mate fields and TLEN (template length) of linked records, as htslib does.
//!
//! CRAM omits these fields when the records of a template are in one slice and link to each other,
//! so they are derived once all of the slice's records have been built.

use super::Built;
use crate::records::flag::{MREVERSE, MUNMAP, PAIRED, READ1, REVERSE, UNMAP};

/// Sets the mate bits of FLAG, the mate's reference and position, and TLEN in all linked records.
///
/// `mates` has the index of the next record in each record's template, with the last record
/// pointing back at the first. A record that is not linked has a number beyond the records.
pub(super) fn join(records: &mut [Built], mates: &[u32]) {
    // Only the last record of a template points backwards, so this visits each template once.
    for (last, &first) in mates.iter().enumerate().filter(|&(last, &it)| (it as usize) < last) {
        let next = |&record: &usize| (record != last).then(|| mates[record] as usize);
        let members = || std::iter::successors(Some(first as usize), next);
        let length = length_for_first(members().map(|member| &records[member]));
        for member in members() {
            let mate = records[mates[member] as usize].core;
            let core = &mut records[member].core;
            core.flag |= PAIRED | if mate.has(UNMAP) { MUNMAP } else { 0 };
            core.flag |= if mate.has(REVERSE) { MREVERSE } else { 0 };
            (core.mate_reference, core.mate_position) = (mate.reference, mate.position);
            core.template_length = match member == first as usize {
                _ if core.has(UNMAP) || mate.has(UNMAP) => 0,
                true => length,
                false => -length,
            };
        }
    }
}

/// Returns the TLEN of the first of a template's `members`, which is 0 if they are not all on one
/// reference. The other members get the same value with the opposite sign.
fn length_for_first<'a>(mut members: impl Iterator<Item = &'a Built> + Clone) -> i64 {
    let first = members.next().expect("a ring has members");
    if members.clone().any(|other| other.core.reference != first.core.reference) {
        return 0;
    }
    let (start, end) = members.fold((i64::MAX, i64::MIN), |(start, end), other| {
        (start.min(other.core.position), end.max(other.end))
    });
    // TLEN is positive for the leftmost record. Of two records that start at the same position, the
    // shorter counts as leftmost. If they also end together, the record flagged READ1 does.
    let is_leftmost = (first.core.position, first.end) < (start, end)
        || (first.core.position, first.end) == (start, end) && first.core.has(READ1);
    let length = end.max(first.end) - start.min(first.core.position);
    if is_leftmost { length } else { -length }
}
