//! The counts that do not depend on the records' order: a file for each family of sections.

pub(crate) mod barcodes;
pub(crate) mod bases;
mod bin_gc;
mod by_strand;
mod checksums;
pub(crate) mod indels;
pub(crate) mod inserts;
mod mismatches;
pub(crate) mod qualities;
pub(crate) mod read_tables;
mod summary;

use self::{
    barcodes::Barcodes, bases::Bases, by_strand::ByStrand, checksums::Checksums, indels::Indels,
    inserts::Inserts, mismatches::Mismatches, qualities::Qualities, read_tables::ReadTables,
    summary::Summary,
};
pub(crate) use super::batch::{BARCODES, FIRST, LAST, OTHER};
use super::{batch::ReadBatch, cycles::CycleCounter, in_order::Findings, scope::Scope};
use crate::{error::Result, reference::ReferenceWindow, reports::stats::Section};

/// The list of families.
#[derive(Clone, Default)]
pub(crate) struct Totals {
    pub(crate) checksums: Checksums,
    pub(crate) summary: Summary,
    pub(crate) qualities: Qualities,
    pub(crate) bases: Bases,
    pub(crate) mismatches: Mismatches,
    pub(crate) barcodes: [Barcodes; BARCODES.len()],
    pub(crate) inserts: Inserts,
    pub(crate) read_tables: ReadTables,
    pub(crate) indels: Indels,
    /// The reference's GC in some bins of GCD, by their numbers.
    pub(super) bin_gc: Vec<(usize, f32)>,
}

/// One thread's buffers, made on first need.
#[derive(Default)]
pub(super) struct Workspace {
    cycles: Option<Box<CycleCounter>>,
    by_strand: ByStrand,
    reference: ReferenceWindow,
}

impl Totals {
    /// Counts `batch` in each family that a wanted section reads.
    pub(super) fn count(
        &mut self,
        batch: &ReadBatch,
        findings: &Findings,
        scope: &Scope,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let wants = |sections: &[Section]| scope.options.sections.has_any(sections);
        let cycles = &mut **workspace.cycles.get_or_insert_with(CycleCounter::new);
        self.summary.count(batch, scope);
        self.read_tables.count(batch, scope);
        if wants(&[Section::Checksums]) {
            self.checksums.count(batch);
        }
        let wants_qualities = wants(&[Section::FirstQualities, Section::LastQualities]);
        if wants_qualities || wants(&Section::OF_BASES) {
            workspace.by_strand.sort(batch);
        }
        if wants_qualities {
            self.qualities.count_by_cycle((batch, &workspace.by_strand), scope, cycles);
        } else if wants(&[Section::Summary, Section::Mismatches]) {
            self.qualities.count_overall(batch, scope);
        }
        if wants(&Section::OF_BASES) {
            self.bases.count((batch, &workspace.by_strand), scope, cycles);
        }
        for (kind, barcodes) in self.barcodes.iter_mut().enumerate() {
            barcodes.count(batch, (kind, findings.barcode_shapes[kind]), scope, cycles);
        }
        if wants(&[Section::Summary, Section::InsertSizes]) {
            self.inserts.count(batch, scope);
        }
        if wants(&[Section::IndelLengths, Section::IndelCycles]) {
            self.indels.count(batch, scope);
        }
        self.compare_with_reference(batch, findings, scope, &mut workspace.reference)
    }

    /// Counts the mismatches and the GC of each new bin. The two take turns in the order of the
    /// reads, so that the reference is read only once.
    fn compare_with_reference(
        &mut self,
        batch: &ReadBatch,
        findings: &Findings,
        scope: &Scope,
        window: &mut ReferenceWindow,
    ) -> Result<()> {
        let mut counted = 0;
        for bin in &findings.new_bins {
            self.mismatches.count(batch, counted..bin.first_read, scope, window)?;
            self.bin_gc.push((bin.number, bin_gc::of(bin, scope, window)?));
            counted = bin.first_read;
        }
        self.mismatches.count(batch, counted..batch.reads.len(), scope, window)
    }

    pub(super) fn add(&mut self, other: Self) {
        self.checksums.add(other.checksums);
        self.summary.add(&other.summary);
        self.qualities.add(other.qualities);
        self.bases.add(other.bases);
        self.mismatches.0.add(other.mismatches.0);
        self.barcodes.iter_mut().zip(other.barcodes).for_each(|(ours, theirs)| ours.add(theirs));
        self.inserts.add(&other.inserts);
        self.read_tables.add(other.read_tables);
        self.indels.add(other.indels);
        self.bin_gc.extend(other.bin_gc);
    }
}
