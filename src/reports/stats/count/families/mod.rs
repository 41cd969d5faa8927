//! The counts that do not depend on the order of the records, so that any thread can count any
//! batch. This is the last of the three stages that the [parent module](super) describes.
//!
//! A *family* is a group of report sections that are made from the same counts. Each family has its
//! own file here.

pub(crate) mod barcodes;
pub(crate) mod bases;
mod by_strand;
mod checksums;
pub(super) mod gc_bins;
pub(crate) mod indels;
pub(crate) mod inserts;
mod mismatches;
pub(crate) mod passed;
pub(crate) mod qualities;
pub(crate) mod read_tables;
mod summary;

use self::{
    barcodes::Barcodes, bases::Bases, by_strand::ByStrand, checksums::Checksums, gc_bins::GcBins,
    indels::Indels, inserts::Inserts, mismatches::Mismatches, passed::Passed, qualities::Qualities,
    read_tables::ReadTables, summary::Summary,
};
pub(crate) use super::batch::{BARCODES, FIRST, LAST, OTHER};
use super::{
    batch::ReadBatch,
    cycles::CycleCounter,
    in_order::{EndedBin, Findings, count_depths},
    scope::Scope,
};
use crate::{
    distribution::Distribution, error::Result, reference::ReferenceWindow, reports::stats::Section,
};

/// Counting by cycle goes over the reads' bytes many times. A batch is therefore taken in pieces of this
/// many reads, which stay in the second-level cache if the reads are short.
const READS_AT_ONCE: usize = 1500;

/// The counts of every family. Threads count into separate `Totals`, which are added up at the end.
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
    pub(crate) passed: Passed,
    pub(crate) gc_bins: GcBins,
    /// The number of positions at each depth above 0.
    pub(super) depths: Distribution,
}

/// The scratch buffers of one thread. Each is allocated when it is first needed.
#[derive(Default)]
pub(super) struct Workspace {
    cycles: Option<Box<CycleCounter>>,
    by_strand: ByStrand,
    reference: ReferenceWindow,
}

impl Totals {
    /// Counts `batch` in each family that a requested section needs.
    pub(super) fn count(
        &mut self,
        batch: &ReadBatch,
        findings: &Findings,
        scope: &Scope,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let wants = |sections: &[Section]| scope.options.sections.has_any(sections);
        let cycles = &mut **workspace.cycles.get_or_insert_with(CycleCounter::new);
        count_depths(&findings.segments, &mut self.depths);
        self.summary.count(batch, scope);
        self.read_tables.count(batch, scope);
        let wants_qualities = wants(&[Section::FirstQualities, Section::LastQualities]);
        for reads in batch.reads.chunks(READS_AT_ONCE) {
            if wants(&[Section::Checksums]) {
                self.checksums.count(batch, reads);
            }
            if wants_qualities || wants(&Section::OF_BASES) {
                workspace
                    .by_strand
                    .sort(reads, |read| read.is_first_or_last().then(|| read.fragment()));
            }
            if wants_qualities {
                self.qualities.count_by_cycle(batch, &workspace.by_strand, scope, cycles);
            }
            if wants(&Section::OF_BASES) {
                self.bases.count(batch, &workspace.by_strand, scope, cycles);
            }
        }
        if !wants_qualities && wants(&[Section::Summary, Section::Mismatches]) {
            self.qualities.count_overall(batch, scope);
        }
        for (kind, barcodes) in self.barcodes.iter_mut().enumerate() {
            barcodes.count(batch, kind, findings.barcode_shapes[kind], scope, cycles);
        }
        if wants(&[Section::Summary, Section::InsertSizes]) {
            self.inserts.count(batch, scope);
        }
        if wants(&[Section::IndelLengths, Section::IndelCycles]) {
            self.indels.count(batch, scope);
        }
        if scope.options.has_metrics {
            self.passed.count(batch, scope, &mut workspace.by_strand, cycles);
        }
        self.compare_with_reference(batch, findings, scope, &mut workspace.reference)
    }

    /// Counts the mismatches, and the GCD bins that end in the batch.
    /// The two kinds of work alternate in the order of the reads, so that each stretch of the
    /// reference is read only once.
    fn compare_with_reference(
        &mut self,
        batch: &ReadBatch,
        findings: &Findings,
        scope: &Scope,
        window: &mut ReferenceWindow,
    ) -> Result<()> {
        let mut counted = 0;
        for EndedBin { bin, near_read } in &findings.ended_bins {
            self.mismatches.count(batch, counted..*near_read, scope, window)?;
            self.gc_bins.count(bin, scope, window)?;
            counted = *near_read;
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
        self.passed.add(other.passed);
        self.gc_bins.add(other.gc_bins);
        self.depths.add(&other.depths);
    }
}
