//! The part of counting that is done in file order, when the workers' jobs are merged. It checks that
//! the records are sorted, and cuts off each range of a reference that no later record can reach.

use std::{collections::VecDeque, ops::Range};

use super::{
    changes::Changes,
    job::SortedRun,
    mates::{EarlierMates, Layers},
    order::OrderCheck,
    pileup::{Pileup, Segment},
    rules::Genome,
};
use crate::error::Result;

/// A part of the genome whose depths are final.
pub(super) enum FinishedPart {
    /// The IDs of whole references on which no record has been seen.
    Empty(Range<u32>),
    Segment(PlacedSegment),
}

/// A range of one reference, with its final depths.
pub(crate) struct PlacedSegment {
    pub(crate) reference: u32,
    /// Whether any record starts on the reference, even one that does not add to the depth.
    pub(crate) has_records: bool,
    /// Whether the reference has been given out as empty before, and its records then came after all.
    pub(crate) is_late: bool,
    pub(crate) depths: Segment,
    /// The number of [overhangs](Layers) at each position.
    pub(crate) overhangs: Segment,
}

impl PlacedSegment {
    pub(super) fn empty(reference: u32, length: i64) -> Self {
        let [depths, overhangs] = [0..length, 0..length].map(Segment::uncovered);
        Self { reference, has_records: false, is_late: false, depths, overhangs }
    }

    /// Ends this segment at `position`, and returns the rest.
    pub(super) fn split_off(&mut self, position: i64) -> Self {
        Self {
            depths: self.depths.split_off(position),
            overhangs: self.overhangs.split_off(position),
            ..*self
        }
    }
}

#[derive(Default)]
pub(crate) struct Cutter {
    order: OrderCheck,
    /// The reference whose depth is being followed, which is that of the last record. It is `None` if
    /// the options leave that reference out, or if its records all start beyond its end.
    open: Option<OpenReference>,
    /// Every reference with a lower ID has been finished, either with its records or as empty.
    next_reference: u32,
    /// A buffer for the corrections of the depth for pairs that span two jobs.
    corrections: Layers<Changes>,
    /// The parts that are final, and that the caller has yet to take.
    pub(super) finished: VecDeque<FinishedPart>,
}

struct OpenReference {
    reference: u32,
    is_late: bool,
    length: i64,
    pileups: Layers<Pileup>,
    mates: EarlierMates,
}

impl Cutter {
    /// Takes the next `runs` of the file, and finishes each part of the genome that is then final.
    /// `limit_on` returns the length of a reference, or 0 if its depth is not wanted.
    pub(super) fn follow(
        &mut self,
        runs: Vec<SortedRun>,
        genome: &Genome,
        limit_on: impl Fn(u32) -> i64,
    ) -> Result<()> {
        for run in runs {
            let reference = run.span.reference;
            if self.order.follow(&run.span, genome)? {
                self.close();
                if run.span.first < limit_on(reference) {
                    self.open(reference, genome.length(reference));
                }
            }
            if let Some(open) = &mut self.open {
                open.mates.merge_job(run.mates, run.span.last, &mut self.corrections);
                for changes in [self.corrections.take_sorted(), run.changes] {
                    open.pileups.depth.add(changes.depth);
                    open.pileups.overhangs.add(changes.overhangs);
                }
            }
        }
        if let Some((open, (_, position))) = self.open.as_mut().zip(self.order.last) {
            // The last position is left for `close`, so that exactly one segment ends the reference.
            self.finished.extend(open.cut(position.min(open.length - 1)));
        }
        Ok(())
    }

    fn open(&mut self, reference: u32, length: i64) {
        let is_late = reference < self.next_reference;
        if !is_late {
            // The references in between nearly always have no records.
            self.finished.push_back(FinishedPart::Empty(self.next_reference..reference));
            self.next_reference = reference + 1;
        }
        let (pileups, mates) = Default::default();
        self.open = Some(OpenReference { reference, is_late, length, pileups, mates });
    }

    fn close(&mut self) {
        self.finished.extend(self.open.take().and_then(|mut open| open.cut(open.length)));
    }

    /// Finishes all that is left, once the input has ended.
    pub(super) fn finish(&mut self, genome: &Genome) {
        self.close();
        self.finished.push_back(FinishedPart::Empty(self.next_reference..genome.count()));
    }
}

impl OpenReference {
    fn cut(&mut self, limit: i64) -> Option<FinishedPart> {
        let Self { reference, is_late, ref mut pileups, .. } = *self;
        let (depths, overhangs) = (pileups.depth.cut(limit), pileups.overhangs.cut(limit));
        let segment = PlacedSegment { reference, has_records: true, is_late, depths, overhangs };
        (!segment.depths.range.is_empty()).then_some(FinishedPart::Segment(segment))
    }
}
