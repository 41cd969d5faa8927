//! The target regions of `-t`, arranged for look-up by position. With targets, only the records
//! that overlap a target are counted.

use std::ops::Range;

use foldhash::HashMap;

use crate::{
    error::{Error, Result},
    limits,
    name::Name,
    records::Header,
    reports::stats::Target,
};

/// The targets, resolved against one header.
pub(super) struct Targets {
    /// The targets on each reference ID, sorted by position and with overlapping targets joined.
    by_reference: HashMap<i32, Vec<Range<i64>>>,
    /// The number of positions in all the targets.
    pub(super) bases: u64,
    /// The first sequence name among the targets that is not in the header, kept for a warning.
    pub(super) unknown: Option<Name>,
}

impl Targets {
    /// Resolves the sequence names of `targets`. Fails if none of them is in `header`.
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

    /// Returns the targets on `reference` that end after `position`, in order.
    pub(super) fn from(&self, reference: i32, position: i64) -> &[Range<i64>] {
        let all = self.by_reference.get(&reference).map_or(&[][..], Vec::as_slice);
        &all[all.partition_point(|target| target.end <= position)..]
    }
}

/// Sorts `ranges` and joins those that overlap. Ranges that only touch stay separate.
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
