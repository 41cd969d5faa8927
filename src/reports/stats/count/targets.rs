//! The regions of `-t`, to which the counting is confined.

use std::ops::Range;

use foldhash::HashMap;

use crate::{
    error::{Error, Result},
    limits,
    name::Name,
    records::Header,
    reports::stats::Target,
};

/// The targets on each of a header's references: in order, and with no two that overlap.
pub(super) struct Targets {
    by_reference: HashMap<i32, Vec<Range<i64>>>,
    /// The number of positions in all the targets.
    pub(super) bases: u64,
    /// The first name that the header lacks.
    pub(super) unknown: Option<Name>,
}

impl Targets {
    pub(super) fn new(targets: &[Target], header: &Header) -> Result<Self> {
        let (ids, mut unknown) = (header.references_by_name(), None);
        let mut by_reference = HashMap::<_, Vec<_>>::default();
        for Target { reference, positions } in targets {
            match ids.get(reference.as_bytes()) {
                Some(&id) => by_reference.entry(id as i32).or_default().push(positions.clone()),
                None => _ = unknown.get_or_insert_with(|| reference.clone()),
            }
        }
        if by_reference.is_empty() {
            return Err(Error::unsupported("none of the targets' sequences is in the header"));
        }
        let mut bases = 0_u64;
        for (&id, ranges) in &mut by_reference {
            join_overlapping(ranges);
            for range in ranges {
                let end = match range.end >= Target::ENDLESS {
                    true => header.reference_lengths[id as usize].min(limits::POSITION) as i64,
                    false => range.end,
                };
                bases = bases.saturating_add(end.saturating_sub(range.start).max(0) as u64);
            }
        }
        Ok(Self { by_reference, bases, unknown })
    }

    /// The targets on `reference` that end after `position`.
    pub(super) fn from(&self, reference: i32, position: i64) -> &[Range<i64>] {
        let all = self.by_reference.get(&reference).map_or(&[][..], Vec::as_slice);
        &all[all.partition_point(|target| target.end <= position)..]
    }
}

fn join_overlapping(ranges: &mut Vec<Range<i64>>) {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let overlaps = next.start < kept.end;
        if overlaps {
            kept.end = kept.end.max(next.end);
        }
        overlaps
    });
}
