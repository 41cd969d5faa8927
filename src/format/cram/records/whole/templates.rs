//! Gives the records that link to each other their mate's fields and their TLEN, as htslib does.

use super::Built;
use crate::records::flag::{MREVERSE, MUNMAP, PAIRED, READ1, REVERSE, UNMAP};

/// `mates` has each record's next in its ring, or a number beyond the records.
pub(super) fn join(records: &mut [Built], mates: &[u32]) {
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

/// The TLEN of a template's first record. The others have its negative.
fn length_for_first<'a>(mut members: impl Iterator<Item = &'a Built> + Clone) -> i64 {
    let first = members.next().expect("a ring has members");
    if members.clone().any(|other| other.core.reference != first.core.reference) {
        return 0;
    }
    let (start, end) = members.fold((i64::MAX, i64::MIN), |(start, end), other| {
        (start.min(other.core.position), end.max(other.end))
    });
    // Of two that start together the shorter is leftmost, and of two alike the first read.
    let is_leftmost = (first.core.position, first.end) < (start, end)
        || (first.core.position, first.end) == (start, end) && first.core.has(READ1);
    let length = end.max(first.end) - start.min(first.core.position);
    if is_leftmost { length } else { -length }
}
