//! The regions of `-t`, to which the counting is confined.

use std::ops::Range;

use foldhash::HashMap;

use crate::{
    error::{Error, Result},
    name::Name,
    records::Header,
};

/// A region as the user gave it, with positions from 0.
#[derive(Debug)]
pub(crate) struct Target {
    pub(crate) reference: Name,
    pub(crate) positions: Range<i64>,
}

/// The targets on each of a header's references: in order, and with no two that overlap.
pub(super) struct Targets {
    by_reference: HashMap<i32, Vec<Range<i64>>>,
    /// The first name that the header lacks.
    pub(super) unknown: Option<Name>,
}

impl Targets {
    pub(super) fn new(targets: &[Target], header: &Header) -> Result<Self> {
        let mut by_name = HashMap::<_, Vec<_>>::default();
        for Target { reference, positions } in targets {
            by_name.entry(reference.as_bytes()).or_default().push(positions.clone());
        }
        let names =
            (0..header.reference_names.len() as u32).map(|id| (id, header.reference_names.get(id)));
        let known = names.filter_map(|(id, name)| Some((id as i32, joined(by_name.remove(name)?))));
        let by_reference = HashMap::from_iter(known);
        if by_reference.is_empty() {
            return Err(Error::unsupported("none of the targets' sequences is in the header"));
        }
        let mut references = targets.iter().map(|target| &target.reference);
        let unknown = references.find(|name| by_name.contains_key(name.as_bytes())).cloned();
        Ok(Self { by_reference, unknown })
    }

    pub(super) fn bases(&self) -> u64 {
        let lengths =
            self.by_reference.values().flatten().map(|range| (range.end - range.start) as u64);
        lengths.fold(0, u64::saturating_add)
    }

    /// The targets on `reference` that end after `position`.
    pub(super) fn from(&self, reference: i32, position: i64) -> &[Range<i64>] {
        let all = self.by_reference.get(&reference).map_or(&[][..], Vec::as_slice);
        &all[all.partition_point(|target| target.end <= position)..]
    }
}

fn joined(mut ranges: Vec<Range<i64>>) -> Vec<Range<i64>> {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let overlaps = next.start < kept.end;
        if overlaps {
            kept.end = kept.end.max(next.end);
        }
        overlaps
    });
    ranges
}
