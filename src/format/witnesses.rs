//! Guards against an index that wrongly says that a selected reference has no records.
//!
//! Such an index points to no place that could be checked. But the records must be somewhere, so the
//! index then lists them under another reference. The *witnesses* are the references under which they
//! could be, and the first record of each is checked against the index.

use crate::regions::Intervals;

/// Returns the IDs of the witnesses, in ascending order. `listed` has the references that the index
/// has records for, in file order.
pub(super) fn find(selection: &Intervals, mut listed: Vec<i32>) -> Vec<i32> {
    let is_in_header_order = listed.is_sorted();
    listed.sort_unstable();
    listed.dedup();
    let places_of_absent =
        selection.placed_ranges().filter_map(|(id, _)| listed.binary_search(&(id as i32)).err());
    let neighbours = places_of_absent
        .flat_map(|place| &listed[place.saturating_sub(1)..listed.len().min(place + 1)]);
    let mut witnesses = Vec::from_iter(neighbours.copied());
    if !is_in_header_order && !witnesses.is_empty() {
        return listed;
    }
    witnesses.sort_unstable();
    witnesses.dedup();
    witnesses
}
