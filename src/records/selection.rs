//! The parts of the genome that the user's regions select, resolved against one header.

use std::ops::Range;

use foldhash::HashMap;

use super::region::{self, ENDLESS};
use crate::{error::Result, name::Name};

/// The reference ID of the records that are on no reference.
pub(crate) const UNPLACED: i32 = -1;
const ALL_POSITIONS: Range<i64> = i64::MIN..ENDLESS;

/// Ranges of positions, counted from 0, each with its reference's ID. They are sorted, and those
/// that overlap or touch are joined, so that no record is selected twice.
#[derive(Clone)]
pub(crate) struct Selection(Vec<(i32, Range<i64>)>);

impl Selection {
    /// Resolves `regions`, which are written as htslib takes them. `*` stands for the records that
    /// are on no reference. Returns `None` if one of the regions is `.`, which selects every record.
    /// `ids` has the ID for each name and alias in the header.
    pub(super) fn of(regions: &[Name], ids: &HashMap<&[u8], u32>) -> Result<Option<Self>> {
        let (mut ranges, mut has_all) = (Vec::new(), false);
        for region in regions {
            match region.as_bytes() {
                b"." => has_all = true,
                b"*" => ranges.push((UNPLACED, ALL_POSITIONS)),
                text => ranges.push(region::parse(text, ids).map(|(id, it)| (id as i32, it))?),
            }
        }
        ranges.sort_unstable_by_key(|(id, range)| (*id, range.start));
        ranges.dedup_by(|(id, next), (kept_id, kept)| {
            let joins = id == kept_id && next.start <= kept.end;
            if joins {
                kept.end = kept.end.max(next.end);
            }
            joins
        });
        Ok((!has_all).then_some(Self(ranges)))
    }

    /// Returns the selection of every record in a file that has this many references.
    pub(super) fn everything(reference_count: usize) -> Self {
        Self((UNPLACED..reference_count as i32).map(|id| (id, ALL_POSITIONS)).collect())
    }

    /// Removes the ranges on the references for whose ID `keeps` returns false.
    pub(super) fn retain_references(&mut self, keeps: impl Fn(i32) -> bool) {
        self.0.retain(|(id, _)| keeps(*id));
    }

    /// Returns the ranges in order, each with its reference's ID.
    pub(crate) fn ranges(&self) -> &[(i32, Range<i64>)] {
        &self.0
    }

    /// Returns the ranges that are on a reference, which leaves out that of `*`.
    pub(crate) fn placed_ranges(&self) -> impl Iterator<Item = (u32, Range<i64>)> {
        self.0.iter().filter_map(|(id, range)| Some((u32::try_from(*id).ok()?, range.clone())))
    }

    /// Returns whether any of `positions` on `reference` is selected.
    #[inline]
    pub(crate) fn overlaps(&self, reference: i32, positions: Range<i64>) -> bool {
        let next = self.0.partition_point(|(id, it)| (*id, it.end) <= (reference, positions.start));
        self.0.get(next).is_some_and(|(id, it)| *id == reference && it.start < positions.end)
    }

    /// Returns whether any position on `reference` is selected.
    pub(crate) fn has_reference(&self, reference: i32) -> bool {
        self.overlaps(reference, ALL_POSITIONS)
    }
}
