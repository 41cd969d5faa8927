//! The shortcut for `flagcount idxstats` on an indexed BAM: the counts are taken from the `.bai` or
//! `.csi` index, as samtools does, instead of being counted from the records.

use crate::{
    Counter,
    format::bam::index::{self, Index},
    input::Indexed,
    records::Wanted,
    reports::idxstats::Idxstats,
};

/// Returns the table of idxstats from the index of `bam`, or `None` if the records have to be counted
/// instead. Errors in the BAM are not reported here, because counting the records will report them.
pub(super) fn table(bam: &Indexed, counter: &Counter, warn: &dyn Fn(&str)) -> Option<Idxstats> {
    let wanted = Wanted { reference_names: true, reference_lengths: true, ..Wanted::default() };
    let header = index::read_header(bam, &counter.context(wanted))?;
    let name = &bam.index_name;
    let of_no_use = |error| {
        warn(&format!("counting the records, since the index is of no use: {name}: {error}"));
    };
    let index =
        Index::read(bam, &header, &counter.context(Wanted::default())).map_err(of_no_use).ok()?;
    if bam.is_index_older {
        warn(&format!(
            "the index {name} is older than the file, and its counts may be out of date; \
             flagcount -O idxstats counts the records"
        ));
    }
    Some(Idxstats {
        counts: index.placed_counts().collect(),
        unplaced: [0, index.unplaced],
        ..Idxstats::new(&header)
    })
}
