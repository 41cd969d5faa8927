//! A set of positions on the references of one header.

use std::ops::Range;

/// The reference ID of the records that are on no reference.
pub(crate) const UNPLACED: i32 = -1;

/// Ranges of positions, counted from 0, each with its reference's ID. They are sorted, and no
/// position is in two of them.
#[derive(Clone, Default)]
pub(crate) struct Intervals(Vec<(i32, Range<i64>)>);

impl FromIterator<(i32, Range<i64>)> for Intervals {
    /// Joins the ranges that overlap or touch, and drops the empty ones.
    fn from_iter<I: IntoIterator<Item = (i32, Range<i64>)>>(ranges: I) -> Self {
        Self::joined(ranges.into_iter().filter(|it| !it.1.is_empty()).collect(), true)
    }
}

impl Intervals {
    /// Joins the `ranges` that overlap and, if `joins_neighbours`, also those that only touch.
    pub(crate) fn joined(mut ranges: Vec<(i32, Range<i64>)>, joins_neighbours: bool) -> Self {
        ranges.sort_by_key(|(id, range)| (*id, range.start));
        ranges.dedup_by(|(id, next), (kept_id, kept)| {
            let joins = id == kept_id
                && (next.start < kept.end || joins_neighbours && next.start == kept.end);
            if joins {
                kept.end = kept.end.max(next.end);
            }
            joins
        });
        Self(ranges)
    }

    /// Returns the ranges in order, each with its reference's ID.
    pub(crate) fn ranges(&self) -> &[(i32, Range<i64>)] {
        &self.0
    }

    /// Returns the ranges that are on a reference, which leaves out any of [`UNPLACED`].
    pub(crate) fn placed_ranges(&self) -> impl Iterator<Item = (u32, Range<i64>)> {
        self.0.iter().filter_map(|(id, range)| Some((u32::try_from(*id).ok()?, range.clone())))
    }

    /// Returns the ranges on `reference` that end after `position`, in order.
    #[inline]
    pub(crate) fn after(
        &self,
        reference: i32,
        position: i64,
    ) -> impl Iterator<Item = &Range<i64>> + Clone {
        let next = self.0.partition_point(|(id, it)| (*id, it.end) <= (reference, position));
        self.0[next..].iter().take_while(move |it| it.0 == reference).map(|it| &it.1)
    }

    /// Returns the parts of `positions` on `reference` that are in the set.
    #[inline]
    pub(crate) fn within(
        &self,
        reference: i32,
        positions: Range<i64>,
    ) -> impl Iterator<Item = Range<i64>> {
        let touching =
            self.after(reference, positions.start).take_while(move |it| it.start < positions.end);
        touching.map(move |it| it.start.max(positions.start)..it.end.min(positions.end))
    }

    /// Returns whether any of `positions` on `reference` is in the set.
    #[inline]
    pub(crate) fn overlaps(&self, reference: i32, positions: Range<i64>) -> bool {
        self.within(reference, positions).next().is_some()
    }

    pub(crate) fn has_reference(&self, reference: i32) -> bool {
        self.overlaps(reference, i64::MIN..i64::MAX)
    }

    pub(crate) fn intersection(&self, other: &Self) -> Self {
        self.0
            .iter()
            .flat_map(|(id, range)| other.within(*id, range.clone()).map(|it| (*id, it)))
            .collect()
    }

    /// Returns the number of the positions on references. A hostile header may claim more than 64 bits can count.
    pub(crate) fn positions(&self) -> u64 {
        self.placed_ranges().map(|(_, it)| it.end.abs_diff(it.start)).fold(0, u64::saturating_add)
    }

    /// Returns the number of the positions among `positions` on `reference` that are in the set.
    pub(crate) fn count_within(&self, reference: i32, positions: Range<i64>) -> u64 {
        self.within(reference, positions).map(|it| it.end.abs_diff(it.start)).sum()
    }
}
