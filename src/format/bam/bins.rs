//! The bins of one reference, arranged so that a search by position takes logarithmic time. noodles'
//! own query goes through every bin for each range, and does not leave out the chunks after a range.

use std::ops::Range;

use noodles::{bgzf::VirtualPosition, core::Position};

use super::index::Index;
use crate::error::{Result, ensure};

pub(super) struct ReferenceBins<'a> {
    index: &'a Index,
    id: usize,
    /// Where the reference's records lie in the file.
    records: Range<VirtualPosition>,
    /// The position at which each bin starts, in order, with the place of the first record that is in
    /// this bin or a later one.
    bin_starts: Vec<(i64, VirtualPosition)>,
    /// The offsets of the blocks in which chunks start, in order.
    known_blocks: Vec<u64>,
}

impl<'a> ReferenceBins<'a> {
    /// Returns `None` if the reference has no records.
    pub(super) fn new(index: &'a Index, id: usize) -> Result<Option<Self>> {
        let Some(metadata) = &index.references[id] else { return Ok(None) };
        let (min_shift, depth) = (u32::from(index.bins.min_shift()), u32::from(index.bins.depth()));
        ensure!(min_shift > 0 && min_shift + 3 * depth < 63, "its bins have an impossible size");
        let records = metadata.start_position()..metadata.end_position();
        let (mut bin_starts, mut known_blocks) = (Vec::new(), Vec::new());
        for (number, chunks) in index.bins.bins(id) {
            // Level n has 8^n bins, whose numbers follow those of the levels above it.
            let level = (7 * number as u64 + 1).ilog(8);
            ensure!(level <= depth, "it has a bin with the impossible number {number}");
            let place_in_level = number as i64 - (8_i64.pow(level) - 1) / 7;
            let position = place_in_level << (min_shift + 3 * (depth - level));
            let starts = chunks.iter().map(|chunk| chunk.start());
            known_blocks.extend(starts.clone().map(|start| start.compressed()));
            bin_starts.extend(starts.min().map(|first| (position, first)));
        }
        known_blocks.sort_unstable();
        bin_starts.sort_unstable();
        let mut earliest = records.end;
        for (_, first) in bin_starts.iter_mut().rev() {
            earliest = earliest.min(*first);
            *first = earliest;
        }
        ensure!(earliest == records.start, "its bins do not start where their reference does");
        Ok(Some(Self { index, id, records, bin_starts, known_blocks }))
    }

    /// Returns the place of the first record whose bin starts at or after `position`. No record from
    /// there on starts before `position`.
    pub(super) fn start_of_bins_from(&self, position: i64) -> VirtualPosition {
        let later = self.bin_starts.get(self.bin_starts.partition_point(|it| it.0 < position));
        later.map_or(self.records.end, |it| it.1)
    }

    /// Returns a place before which no record reaches `position`.
    pub(super) fn start_for(&self, position: i64) -> VirtualPosition {
        let (bins, min_shift) = (&self.index.bins, self.index.bins.min_shift());
        let position = position.clamp(0, (1 << (min_shift + 3 * bins.depth())) - 1);
        // The index may have no offset for a position without records, so the start of the nearest
        // bin before that position is tried too.
        let nearest_bin =
            self.bin_starts[..self.bin_starts.partition_point(|it| it.0 <= position)].last();
        let positions = [position].into_iter().chain(nearest_bin.map(|it| it.0));
        let offsets = positions
            .filter_map(|it| Some(bins.min_offset(self.id, Position::new(it as usize + 1)?)));
        // An offset that the bins contradict is ignored. It is damaged, or else from an old version of
        // samtools, which left unmapped records out of the offsets.
        let by_bins = self.start_of_bins_from(position >> min_shift << min_shift);
        offsets
            .filter(|&it| it <= by_bins && it < self.records.end)
            .fold(self.records.start, Ord::max)
    }

    /// Returns the offset of some block that comes after the block of `place`, as near as is known.
    pub(super) fn block_after(&self, place: VirtualPosition) -> Option<u64> {
        self.known_blocks
            .get(self.known_blocks.partition_point(|&it| it <= place.compressed()))
            .copied()
    }
}
