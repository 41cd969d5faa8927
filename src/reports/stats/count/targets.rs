//! The targets, arranged for look-up by position. They come from `-t` or else from the regions of the
//! pass. The mapped bases and the depth are counted only within the targets.

use std::ops::Range;

use foldhash::HashMap;

use crate::{
    error::{Error, Result},
    limits,
    name::Name,
    records::{ENDLESS, Header, Selection},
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
        Ok(Self { unknown, ..Self::of_ranges(by_reference, header) })
    }

    /// Returns the regions of `selection` as targets.
    pub(super) fn of_selection(selection: &Selection, header: &Header) -> Self {
        let mut by_reference = HashMap::<_, Vec<_>>::default();
        selection
            .placed_ranges()
            .for_each(|(id, range)| by_reference.entry(id as i32).or_default().push(range));
        Self::of_ranges(by_reference, header)
    }

    fn of_ranges(mut by_reference: HashMap<i32, Vec<Range<i64>>>, header: &Header) -> Self {
        let mut bases = 0_u64;
        for (&id, ranges) in &mut by_reference {
            join_overlapping(ranges);
            for range in ranges {
                let end = match range.end >= ENDLESS {
                    true => header.reference_lengths[id as usize].min(limits::POSITION) as i64,
                    false => range.end,
                };
                bases = bases.saturating_add(end.saturating_sub(range.start).max(0) as u64);
            }
        }
        Self { by_reference, bases, unknown: None }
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
