//! Works out which kinds of record can get past a filter and regions. A metric about records of a kind
//! that cannot, such as the share of unmapped reads under `-q 20`, says nothing about the sample.

use super::{Filter, Placement, flag};
use crate::name::Name;

/// The kinds of record that the reports can be given. A kind is a FLAG and a [`Placement`].
#[derive(Debug, Default)]
pub(crate) struct Admitted {
    /// It is `None` if every record is admitted.
    kinds: Option<Vec<(u16, Placement)>>,
    /// The words for what leaves records out, for use in a sentence.
    pub(crate) by: &'static str,
    pub(crate) has_regions: bool,
}

impl Admitted {
    pub(crate) fn new(filter: Filter, regions: &[Name]) -> Self {
        let is = |text: &'static [u8]| move |region: &Name| region.as_bytes() == text;
        let has_regions = !regions.is_empty() && !regions.iter().any(is(b"."));
        let by = match (filter.is_active(), has_regions) {
            (false, false) => return Self::default(),
            (true, false) => "the filter",
            (false, true) => "the choice of regions",
            (true, true) => "the choice of filter and regions",
        };
        // A region on a reference has none of the unmapped pairs, and `*` has nothing else.
        let takes_unmapped = regions.iter().all(is(b"*"));
        let is_admitted = |&(flag, placement): &(u16, Placement)| {
            filter.keeps(flag, placement)
                && (!has_regions || takes_unmapped == (flag & flag::UNMAP != 0))
        };
        Self { kinds: Some(usual_kinds().filter(is_admitted).collect()), by, has_regions }
    }

    /// Returns whether any record for whose FLAG and placement `is_of_kind` holds can be admitted.
    pub(crate) fn has(&self, is_of_kind: impl Fn(u16, Placement) -> bool) -> bool {
        let has_kind =
            |kinds: &Vec<_>| kinds.iter().any(|&(flag, placement)| is_of_kind(flag, placement));
        self.kinds.as_ref().is_none_or(has_kind)
    }
}

/// Returns the kinds of record that aligners write. An unmapped read is never in a proper pair, for
/// example, so `-f PROPER_PAIR` leaves out the unmapped reads just as `-F UNMAP` does.
fn usual_kinds() -> impl Iterator<Item = (u16, Placement)> {
    use flag::*;
    let all = (0..1 << DEFINED_BITS).flat_map(|flag| [(flag, false), (flag, true)]);
    all.filter_map(|(flag, is_mate_elsewhere)| {
        let has = |bits: u16| flag & bits != 0;
        let is_odd = has(UNMAP) && has(PROPER_PAIR | REVERSE | SECONDARY | SUPPLEMENTARY | DUP)
            || !has(PAIRED) && has(PROPER_PAIR | MUNMAP | MREVERSE | READ1 | READ2)
            || has(PROPER_PAIR) && (has(MUNMAP) || is_mate_elsewhere)
            || has(READ1) && has(READ2);
        let mapq = if has(UNMAP) { 0 } else { u8::MAX };
        (!is_odd).then_some((flag, Placement::new(is_mate_elsewhere, mapq)))
    })
}
