//! The regions file and the thresholds file, which have one line for each window or region.

use std::{collections::VecDeque, mem, ops::Range};

use super::{
    lines::{FileLines, push_text_cell},
    numbers::{
        add_in_any_order, add_repeatedly, push_cell, push_decimal_cell, rounded_if_clear, scale_for,
    },
    runs::Runs,
};
use crate::{
    distribution::Distribution,
    reports::mosdepth::{
        options::{By, DepthOptions},
        scope::{ReferenceEntry, Scope},
    },
};

/// mosdepth counts a window of greater depth as having this depth in the distribution of windows.
const MOST_WINDOW_DEPTH: u64 = 511;
/// mosdepth gives this in place of any greater median.
const MOST_MEDIAN: u64 = 65_535;

/// The depth of one region or window, as far as the segments so far cover it.
#[derive(Clone, Default)]
struct Tally {
    range: Range<i64>,
    label: Vec<u8>,
    mean: f64,
    /// The positions by depth, if the median is wanted.
    depths: Distribution,
    /// The number of positions that reach each threshold.
    reaching: Vec<u64>,
}

enum Piece {
    /// Lines of the regions file, and of the thresholds file.
    Complete([FileLines; 2]),
    /// A region that goes on in a later segment.
    Open(Box<Tally>),
}

/// Regions in the order of their starts. A region's lines cannot be written to the files until all
/// the regions before it are complete.
#[derive(Default)]
pub(super) struct RegionLines(VecDeque<Piece>);

/// A segment's depths, with all else that is needed to add them to the regions.
pub(super) struct SegmentView<'a> {
    pub(super) scope: &'a Scope,
    pub(super) entry: &'a ReferenceEntry,
    pub(super) range: Range<i64>,
    pub(super) runs: &'a Runs,
    /// The segment's positions by their depths.
    pub(super) positions: &'a Distribution,
    /// The distribution for the regions: of positions for a BED file, and of whole windows otherwise.
    pub(super) depths: &'a mut Distribution,
}

impl SegmentView<'_> {
    /// Returns the positions whose regions this segment handles. A reference's last segment also
    /// handles every position beyond the end of the reference.
    fn owned(&self) -> Range<i64> {
        let end = if self.range.end == self.entry.length { i64::MAX } else { self.range.end };
        self.range.start..end
    }
}

impl RegionLines {
    /// Returns the regions that start in the segment.
    pub(super) fn starting_in(segment: &mut SegmentView) -> Self {
        let (mut lines, mut tally) = (Self::default(), Tally::default());
        let (scope, entry, owned) = (segment.scope, segment.entry, segment.owned());
        let mut add = |range, label: &[u8]| {
            tally.reset(range, label, &scope.options);
            tally.add(segment);
            match tally.range.end <= owned.end {
                true => tally.write(segment, lines.last_complete()),
                false => lines.0.push_back(Piece::Open(Box::new(tally.clone()))),
            }
        };
        match &scope.options.by {
            None => {}
            &Some(By::Windows(size)) => {
                let first = (owned.start as u64).next_multiple_of(size as u64) as i64;
                for start in (first..owned.end.min(entry.length)).step_by(size as usize) {
                    add(start..entry.length.min(start + size), b"");
                }
            }
            Some(By::Bed(bed)) => {
                let all = bed.on(scope.genome.names.get(scope.reference_of(entry.number)));
                let own = &all[all.partition_point(|it| it.range.start.max(0) < owned.start)..];
                for region in
                    own.iter().take_while(|it| it.range.start < owned.end || owned.end == i64::MAX)
                {
                    add(region.range.start.max(0)..region.end_on(entry.length), bed.label(region));
                }
            }
        }
        lines
    }

    #[inline(always)]
    fn last_complete(&mut self) -> &mut [FileLines; 2] {
        if !matches!(self.0.back(), Some(Piece::Complete(_))) {
            self.0.push_back(Piece::Complete(Default::default()));
        }
        let Some(Piece::Complete(lines)) = self.0.back_mut() else {
            unreachable!("a complete piece has just been added")
        };
        lines
    }

    /// Adds the next segment's depths to the regions that are still open, and then appends `later`,
    /// the regions that start in that segment.
    pub(super) fn join(&mut self, segment: &mut SegmentView, later: Self) {
        for piece in mem::take(&mut self.0).into_iter().chain(later.0) {
            match piece {
                Piece::Complete(lines) => self
                    .last_complete()
                    .iter_mut()
                    .zip(lines)
                    .for_each(|(all, more)| all.append(more)),
                Piece::Open(mut tally) => {
                    if tally.range.start < segment.range.start {
                        tally.add(segment);
                    }
                    match tally.range.end <= segment.owned().end {
                        true => tally.write(segment, self.last_complete()),
                        false => self.0.push_back(Piece::Open(tally)),
                    }
                }
            }
        }
    }

    /// Takes the lines that come before the first open region, which can now be written.
    pub(super) fn take_ready(&mut self) -> [FileLines; 2] {
        match self.0.front_mut() {
            Some(Piece::Complete(lines)) => mem::take(lines),
            _ => Default::default(),
        }
    }
}

impl Tally {
    #[inline(always)]
    fn reset(&mut self, range: Range<i64>, label: &[u8], options: &DepthOptions) {
        (self.range, self.mean) = (range, 0.0);
        label.clone_into(&mut self.label);
        if options.uses_median {
            self.depths.clear();
        }
        self.reaching.clear();
        self.reaching.resize(options.files.thresholds.len(), 0);
    }

    /// Adds the part of the region that lies in the segment. Only one thread at a time can go on with a
    /// region from an earlier segment. So if the region covers this segment, it takes the segment's few
    /// counts of positions, in place of its many runs.
    #[inline(always)]
    fn add(&mut self, segment: &mut SegmentView) {
        let (options, runs) = (&segment.scope.options, segment.runs.within(self.range.clone()));
        let (positions, covers_segment) = (
            segment.positions,
            self.range.start < segment.range.start && segment.owned().end <= self.range.end,
        );
        match covers_segment {
            true => self.count(segment, || positions.iter().map(|(depth, length)| (length, depth))),
            false => self.count(segment, || runs.parts()),
        }
        if options.uses_median {
            return;
        }
        // mosdepth adds up depth / size for each position in turn, and its rounding errors decide
        // which way a tie is printed. Away from a tie, the exact mean prints the same and is quicker.
        let (size, owned) = ((self.range.end - self.range.start) as f64, segment.owned());
        if owned.start <= self.range.start && self.range.end <= owned.end {
            let mean = runs.bases() as f64 / size.max(1.0);
            let is_clear = |scale| rounded_if_clear(mean, scale, size * f64::EPSILON).is_some();
            if mean == 0.0 || is_clear(1.0) && is_clear(scale_for(options.files.precision)) {
                self.mean = mean;
                return;
            }
        }
        let term = |depth| depth as f64 / size.max(1.0);
        let terms =
            covers_segment.then(|| positions.iter().map(|(depth, length)| (term(depth), length)));
        self.mean = terms.and_then(|it| add_in_any_order(self.mean, it)).unwrap_or_else(|| {
            runs.parts()
                .fold(self.mean, |sum, (length, depth)| add_repeatedly(sum, term(depth), length))
        });
    }

    /// Adds `parts`, which are numbers of positions with their depth, to all that does not depend on their order.
    #[inline(always)]
    fn count<I: Iterator<Item = (u64, u64)>>(
        &mut self,
        segment: &mut SegmentView,
        parts: impl Fn() -> I,
    ) {
        let options = &segment.scope.options;
        if let Some(By::Bed(_)) = options.by {
            parts().for_each(|(length, depth)| segment.depths.count(depth, length));
        }
        // On a reference without records, mosdepth counts no position even for a threshold of 0.
        for (count, &threshold) in self
            .reaching
            .iter_mut()
            .zip(&options.files.thresholds)
            .filter(|_| segment.entry.has_records)
        {
            *count +=
                parts().map(|(length, depth)| length * u64::from(depth >= threshold)).sum::<u64>();
        }
        if options.uses_median {
            parts().for_each(|(length, depth)| self.depths.count(depth, length));
        }
    }

    /// Returns the depth of the middle position or, of two middle ones, the lower.
    fn median(&self) -> u64 {
        self.depths.percentile(50).map_or(0, |depth| depth.min(MOST_MEDIAN))
    }

    #[inline(always)]
    fn write(&self, segment: &mut SegmentView, [regions, thresholds]: &mut [FileLines; 2]) {
        let options = &segment.scope.options;
        let depth = if options.uses_median { self.median() as f64 } else { self.mean };
        if let Some(By::Windows(_)) = options.by {
            segment.depths.count(((depth + 0.5) as u64).min(MOST_WINDOW_DEPTH), 1);
        }
        if !segment.scope.writes_files {
            return;
        }
        regions.push_bed(segment.entry, self.range.clone(), |text| {
            if !self.label.is_empty() {
                push_text_cell(text, &self.label);
            }
            push_decimal_cell(text, depth, options.files.precision);
        });
        if !self.reaching.is_empty() {
            thresholds.push_bed(segment.entry, self.range.clone(), |text| {
                push_text_cell(text, if self.label.is_empty() { b"unknown" } else { &self.label });
                self.reaching.iter().for_each(|&count| push_cell(text, count));
            });
        }
    }
}
