//! The counting that depends on the order of the records: the check that they are sorted, the
//! depth, the bins of GCD (depth by GC content), the overlaps of mates and the shape of barcodes.
//!
//! This work is done in the [merge](super), which sees the batches one at a time in file order. No
//! other thread can help with it, so it is kept small: the worker that fills a batch prepares as
//! much as it can in a [`Survey`].

mod barcode_shape;
mod coverage;
mod gc_depth;
mod overlaps;
mod survey;

pub(crate) use self::barcode_shape::BarcodeShape;
use self::{coverage::Coverage, gc_depth::GcDepth, overlaps::Overlaps, survey::SortedReads};
pub(super) use self::{
    coverage::count_depths,
    gc_depth::{Bin, EndedBin},
    survey::Survey,
};
use super::{
    batch::{BARCODES, ReadBatch},
    scope::Scope,
};
use crate::{
    depth::Segment,
    distribution::Distribution,
    error::{Error, Result},
    reports::stats::Section,
};

/// The counts that exist only for an input that is sorted by position.
pub(crate) struct Depths {
    /// The number of positions at each depth.
    pub(crate) positions: Distribution,
    /// The GC content and the number of reads of the file's last GCD bin. The totals have the other bins.
    pub(crate) last_bin: Option<(f32, u64)>,
}

/// What the merge found out about a batch, and the thread that counts the batch needs to know.
pub(super) struct Findings {
    /// The shape of each kind of barcode, as known at the end of the batch.
    pub(super) barcode_shapes: [BarcodeShape; BARCODES.len()],
    /// The GCD bins that end in the batch.
    pub(super) ended_bins: Vec<EndedBin>,
    /// The stretches of reference whose depths have become final with the batch.
    pub(super) segments: Vec<Segment>,
}

/// The state that is carried from each batch of one report to the next, in file order.
#[derive(Default)]
pub(super) struct Follower {
    /// The reference and position of the last aligned record.
    last: Option<(i32, i64)>,
    is_unsorted: bool,
    coverage: Coverage,
    overlaps: Overlaps,
    gc_depth: GcDepth,
    barcode_shapes: [BarcodeShape; BARCODES.len()],
}

impl Follower {
    pub(super) fn is_sorted(&self) -> bool {
        !self.is_unsorted
    }

    /// Does the order-dependent work on the next batch. Fails if `-t` is given and the records are
    /// not sorted.
    ///
    /// As in samtools, the records count as sorted unless an aligned record has a lower position
    /// than the aligned record before it on the same reference. The references may come in any
    /// order.
    pub(super) fn follow(
        &mut self,
        batch: &mut ReadBatch,
        survey: Survey,
        scope: &Scope,
    ) -> Result<Findings> {
        for run in survey.runs {
            self.is_unsorted |=
                self.last.is_some_and(|(on, last)| on == run.reference && run.first < last);
            if self.is_unsorted {
                break;
            }
            self.follow_run(batch, run, scope)?;
        }
        self.is_unsorted |= survey.ends_out_of_order;
        if self.is_unsorted && scope.options.targets.is_some() {
            return Err(Error::unsupported("targets need records that are sorted by position"));
        }
        batch.barcodes.iter().for_each(|barcode| self.barcode_shapes[barcode.kind].learn(barcode));
        let segments = std::mem::take(&mut self.coverage.segments);
        let ended_bins = std::mem::take(&mut self.gc_depth.ended);
        Ok(Findings { barcode_shapes: self.barcode_shapes, ended_bins, segments })
    }

    /// Adds a run of sorted records to the depths and to the GCD bins. If there is a reference
    /// FASTA, also marks the records as in order, so that their mismatches will be counted.
    fn follow_run(&mut self, batch: &mut ReadBatch, run: SortedReads, scope: &Scope) -> Result<()> {
        let (options, sequence) = (&scope.options, scope.sequence(run.reference)?);
        if self.last.replace((run.reference, run.last)).is_none_or(|(on, _)| on != run.reference) {
            self.coverage.end_reference();
            self.overlaps.end_reference();
        }
        match sequence {
            _ if !options.sections.has(Section::GcDepth) => {}
            None => self.gc_depth.follow(&run, options.bin_length),
            Some((_, sequence)) => {
                self.gc_depth.follow_on_sequence(batch, &run, options.bin_length, sequence.length)
            }
        }
        if scope.needs_depths() {
            let corrections =
                options.removes_overlaps.then(|| self.overlaps.corrections(batch, &run, scope));
            self.coverage.advance([corrections.unwrap_or_default(), run.changes], run.last);
        }
        if sequence.is_some() {
            batch.reads[run.reads].iter_mut().for_each(|read| read.is_in_order = true);
        }
        Ok(())
    }

    /// Returns the depths, if the records were sorted, and the number of bases that `-p` left out
    /// because both reads of a pair cover them. `positions` has the counts of all the segments so far, and
    /// `gc_of` finds a bin's GC content.
    pub(super) fn finish(
        mut self,
        mut positions: Distribution,
        gc_of: impl FnOnce(&Bin) -> Result<f32>,
    ) -> Result<(Option<Depths>, u64)> {
        self.coverage.end_reference();
        count_depths(&self.coverage.segments, &mut positions);
        let last_bin = self.gc_depth.last_bin.map(|bin| gc_of(&bin).map(|gc| (gc, bin.reads)));
        let depths = Depths { positions, last_bin: last_bin.transpose()? };
        Ok(((!self.is_unsorted).then_some(depths), self.overlaps.bases))
    }
}
