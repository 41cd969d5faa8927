//! The settings of `samtools stats`, with its defaults.

use std::sync::Arc;

use super::{Section, Sections, count::Target};
use crate::{
    name::Name,
    records::{Wanted, tags::TagName},
    reference::Fasta,
};

#[derive(Debug)]
pub(crate) struct ReadOptions {
    pub(crate) sections: Sections,
    /// The records that these two drop are counted as filtered.
    pub(crate) required_flags: u16,
    pub(crate) excluded_flags: u16,
    /// Only records with this many bases are counted.
    pub(crate) read_length: Option<i64>,
    /// Only records of this read group, or of this sample's, are counted.
    pub(crate) read_group_or_sample: Option<Name>,
    /// Only records that touch one of these are counted.
    pub(crate) targets: Option<Vec<Target>>,
    /// Each value of this tag also gets a report of its own.
    pub(crate) split_by: Option<TagName>,
    pub(crate) reference: Option<Arc<Fasta>>,
    /// Whether a base that both reads of a pair cover counts once.
    pub(crate) removes_overlaps: bool,
    /// BWA's threshold for trimming, or 0 for none.
    pub(crate) trim_quality: u32,
    /// Larger inserts count as this size.
    pub(crate) largest_insert: Option<u32>,
    /// The share of the pairs, from the smallest insert on, that is reported.
    pub(crate) insert_share: f32,
    /// Whether an insert size with no pairs has no row.
    pub(crate) is_sparse: bool,
    pub(crate) depth_ranges: DepthRanges,
    /// The targets' bases above this range of depth count as covered.
    pub(crate) covered_above: u32,
    /// The length of reference in one bin of GC and depth.
    pub(crate) bin_length: u32,
    /// What the report quotes as its command line.
    pub(crate) command_line: String,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            sections: Sections::ALL,
            required_flags: 0,
            excluded_flags: 0,
            read_length: None,
            read_group_or_sample: None,
            targets: None,
            split_by: None,
            reference: None,
            removes_overlaps: false,
            trim_quality: 0,
            largest_insert: Some(8000),
            insert_share: 0.99,
            is_sparse: false,
            depth_ranges: DepthRanges::new(1, 1000, 1),
            covered_above: 0,
            bin_length: 20_000,
            command_line: "stats".into(),
        }
    }
}

impl ReadOptions {
    /// The summary needs depths for the share of the targets that is covered, and it is they that
    /// find overlaps.
    pub(super) fn needs_depths(&self) -> bool {
        self.sections.has(Section::Coverage)
            || self.sections.has(Section::Summary)
                && (self.targets.is_some() || self.removes_overlaps)
    }

    /// Asks for the parts of a record that the sections read.
    pub(super) fn add_wanted_parts(&self, wanted: &mut Wanted) {
        use Section::*;
        let has_any = |sections: &[Section]| self.sections.has_any(sections);
        let reads_both = has_any(&[Checksums, Summary, Mismatches]);
        wanted.names |= has_any(&[Checksums]) || self.removes_overlaps;
        wanted.qualities |= reads_both || has_any(&[FirstQualities, LastQualities]);
        wanted.bases |=
            reads_both || has_any(&[FirstGc, LastGc, GcDepth]) || has_any(&Section::OF_BASES);
    }

    /// The reference, if a section that is asked for reads it.
    pub(super) fn needed_reference(&self) -> Option<&Fasta> {
        let is_needed = self.sections.has_any(&[Section::Mismatches, Section::GcDepth]);
        self.reference.as_deref().filter(|_| is_needed)
    }
}

/// The rows of COV: a range below `least`, ranges of `step` depths each, and a range above those.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DepthRanges {
    pub(crate) least: i64,
    pub(crate) step: i64,
    /// The number of ranges of `step` depths.
    pub(crate) steps: i64,
}

impl DepthRanges {
    /// `step` must be above 0, and `most` no less than `least`.
    pub(crate) fn new(least: i64, most: i64, step: i64) -> Self {
        let step = if step > most - least + 1 { (most - least).max(1) } else { step };
        Self { least, step, steps: (most - least) / step + 1 }
    }

    /// The number of the range that holds `depth`, from 0 for the one below the steps.
    pub(crate) fn range_of(self, depth: i64) -> i64 {
        if depth < self.least { 0 } else { 1 + ((depth - self.least) / self.step).min(self.steps) }
    }
}
