//! Finds a record's index in a sorted list of sites or bins. In a sorted file, most records have the same
//! index as the record before, so that index is tried before a binary search.

/// Returns `list.partition_point(is_before)`, without a search if `previous` is still that point.
/// `previous` may be an index into another list, and so may be greater than the length of `list`.
#[inline(always)]
pub(super) fn moved<T>(previous: usize, list: &[T], is_before: impl Fn(&T) -> bool) -> usize {
    let has_passed = |place: usize| list.get(place).is_some_and(&is_before);
    match has_passed(previous) || previous > 0 && !has_passed(previous - 1) {
        true => list.partition_point(&is_before),
        false => previous,
    }
}

#[test]
fn the_cursor_ends_at_the_first_item_that_is_not_before_wherever_it_was() {
    for previous in 0..7 {
        let places =
            [0, 1, 2, 3, 4, 7, 8].map(|start| moved(previous, &[1, 3, 3, 7], |&it| it < start));
        assert_eq!(places, [0, 0, 1, 1, 3, 3, 4], "{previous}");
        assert_eq!(moved(previous, &[], |it: &i32| *it < 5), 0);
    }
}
