//! All that depends on the order of the records, and so is done in the merge.
//!
//! It is kept small, since no other thread can help: a worker's [`Survey`] has done what it can.

mod barcode_shape;
mod coverage;
mod gc_depth;
mod overlaps;
mod survey;

pub(crate) use self::{barcode_shape::BarcodeShape, gc_depth::Bin};
use self::{coverage::Coverage, gc_depth::GcDepth, overlaps::Overlaps, survey::Run};
pub(super) use self::{gc_depth::NewBin, survey::Survey};
use super::{
    batch::{BARCODES, ReadBatch},
    distribution::Distribution,
    scope::Scope,
};
use crate::{
    error::{Error, Result},
    reports::stats::Section,
};

/// What can be said only of sorted records.
pub(crate) struct Depths {
    /// The number of positions at each depth.
    pub(crate) positions: Distribution,
    pub(crate) bins: Vec<Bin>,
}

/// What the merge tells the thread that will count a batch.
pub(super) struct Findings {
    pub(super) barcode_shapes: [BarcodeShape; BARCODES.len()],
    /// The bins that begin in the batch, if their GC is to be taken from the reference.
    pub(super) new_bins: Vec<NewBin>,
}

/// Follows the batches of one report in the file's order.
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

    /// As in samtools, the records are sorted unless a position falls within one reference.
    pub(super) fn follow(
        &mut self,
        batch: &mut ReadBatch,
        survey: Survey,
        scope: &Scope,
    ) -> Result<Findings> {
        let mut new_bins = Vec::new();
        for run in survey.runs {
            self.is_unsorted |=
                self.last.is_some_and(|(on, last)| on == run.reference && run.first < last);
            if self.is_unsorted {
                break;
            }
            self.follow_run(batch, run, scope, &mut new_bins)?;
        }
        self.is_unsorted |= survey.ends_out_of_order;
        if self.is_unsorted && scope.targets.is_some() {
            return Err(Error::unsupported("targets need records that are sorted by position"));
        }
        batch.barcodes.iter().for_each(|barcode| self.barcode_shapes[barcode.kind].learn(barcode));
        Ok(Findings { barcode_shapes: self.barcode_shapes, new_bins })
    }

    fn follow_run(
        &mut self,
        batch: &mut ReadBatch,
        mut run: Run,
        scope: &Scope,
        new_bins: &mut Vec<NewBin>,
    ) -> Result<()> {
        let (options, sequence) = (&scope.options, scope.sequence(run.reference)?);
        if self.last.replace((run.reference, run.last)).is_none_or(|(on, _)| on != run.reference) {
            self.coverage.end_reference();
            self.overlaps.end_reference();
            self.gc_depth.end_reference();
        }
        if options.needs_depths() {
            if options.removes_overlaps {
                run.changes = self.overlaps.changes_without(batch, run.reads.clone(), scope);
            }
            self.coverage.advance(&run.changes, run.last);
        }
        if options.sections.has(Section::GcDepth) {
            let length = sequence.map(|(_, sequence)| sequence.length);
            self.gc_depth.follow(batch, run.reads.clone(), (options.bin_length, length), new_bins);
        }
        if sequence.is_some() {
            batch.reads[run.reads].iter_mut().for_each(|read| read.is_in_order = true);
        }
        Ok(())
    }

    /// Takes the GC of each [`NewBin`], by its number. Returns the depths, and the bases that both
    /// reads of a pair cover.
    pub(super) fn finish(mut self, bin_gc: Vec<(usize, f32)>) -> (Option<Depths>, u64) {
        self.coverage.end_reference();
        let depths =
            Depths { positions: self.coverage.positions, bins: self.gc_depth.finish(bin_gc) };
        ((!self.is_unsorted).then_some(depths), self.overlaps.bases)
    }
}
