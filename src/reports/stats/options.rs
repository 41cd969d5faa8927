//! The options of the stats report, with the meanings and defaults that they have in samtools.

use std::{
    num::NonZeroU32,
    ops::{Range, RangeInclusive},
    path::PathBuf,
    sync::Arc,
};

use super::{Section, Sections};
use crate::{bed::BedFile, name::Name, records::tags::TagName};

/// The options of `samtools stats`, for [`Counter::stats_options`](crate::Counter::stats_options).
/// Each method names the option of samtools that it stands for.
///
/// ```
/// use flagcount::{Counter, Section, StatsOptions};
///
/// let options = StatsOptions::new()
///     .sections([Section::Summary, Section::InsertSizes])
///     .filtering_flags(0x400)
///     .read_group_or_sample("ann");
/// let outcome = Counter::new().stats_options(options).count_path("testdata/sample.bam")?;
/// let report = outcome.read_stats.expect("it was requested");
/// assert_eq!(report.numbers().expect("SN was requested").reads_duplicated, 0);
/// assert!(report.read_lengths(None).is_none());
/// # Ok::<(), flagcount::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct StatsOptions {
    pub(crate) sections: Sections,
    pub(crate) required_flags: u16,
    pub(crate) excluded_flags: u16,
    pub(crate) read_length: Option<i64>,
    pub(crate) read_group_or_sample: Option<Name>,
    pub(crate) targets: Option<Arc<BedFile>>,
    /// Whether the regions of the pass serve as targets if there are no others, as they do in samtools.
    pub(crate) takes_regions_as_targets: bool,
    pub(crate) has_reference_stats: bool,
    /// Whether the counts that only the [metrics](super::metrics) need are made too.
    pub(crate) has_metrics: bool,
    pub(crate) split_by: Option<TagName>,
    pub(crate) reference: Option<PathBuf>,
    pub(crate) removes_overlaps: bool,
    pub(crate) trim_quality: u32,
    /// The size at which insert sizes are capped (`-i`), or `None` for no cap.
    pub(crate) largest_insert: Option<u32>,
    /// The fraction of the pairs that the IS section reports (`-m`).
    pub(crate) insert_share: f32,
    pub(crate) is_sparse: bool,
    pub(crate) depth_ranges: DepthRanges,
    /// The depth that a position in the targets must exceed to count as covered (`-g`).
    pub(crate) covered_above: u32,
    /// The length of reference in one bin of the GCD section (`--GC-depth`).
    pub(crate) bin_length: u32,
    /// The command line that is quoted in the report's opening comments.
    pub(crate) command_line: String,
}

impl Default for StatsOptions {
    fn default() -> Self {
        Self {
            sections: Sections::ALL,
            required_flags: 0,
            excluded_flags: 0,
            read_length: None,
            read_group_or_sample: None,
            targets: None,
            takes_regions_as_targets: true,
            has_reference_stats: false,
            has_metrics: false,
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

impl StatsOptions {
    /// Returns samtools' defaults, with every section.
    pub fn new() -> Self {
        Self::default()
    }

    /// Computes only these sections, and skips the decoding that only the others need.
    pub fn sections(self, sections: impl IntoIterator<Item = Section>) -> Self {
        Self { sections: sections.into_iter().collect(), ..self }
    }

    /// `-f`: reports the records that lack any of these FLAG bits as filtered.
    pub fn required_flags(self, required_flags: u16) -> Self {
        Self { required_flags, ..self }
    }

    /// `-F`: reports the records that have any of these FLAG bits as filtered. `-d` is 0x400.
    pub fn filtering_flags(self, excluded_flags: u16) -> Self {
        Self { excluded_flags, ..self }
    }

    /// `-l`: counts only the records that have this many bases.
    pub fn read_length(self, bases: u32) -> Self {
        Self { read_length: Some(bases.into()), ..self }
    }

    /// `-I`: counts only the records of this read group, or of this sample's read groups.
    pub fn read_group_or_sample(self, name: impl AsRef<[u8]>) -> Self {
        Self { read_group_or_sample: Some(Name::new(name)), ..self }
    }

    /// `-t`: counts only the records that overlap one of these regions. The records must then be
    /// sorted by position. Each region is a sequence name and a range of positions, which count
    /// from 0 as in a BED file.
    pub fn targets(
        self,
        targets: impl IntoIterator<Item = (impl AsRef<[u8]>, Range<u64>)>,
    ) -> Self {
        let signed = |position: u64| position.try_into().unwrap_or(i64::MAX);
        let mut file = BedFile::default();
        for (name, range) in targets.into_iter().filter(|(_, range)| !range.is_empty()) {
            // A name is refused only if it is longer than any that a header can have.
            _ = file.push(name.as_ref(), signed(range.start)..signed(range.end), b"");
        }
        file.sort();
        Self { targets: Some(file.into()), ..self }
    }

    /// `-S`: also makes a separate report for each value of this tag.
    /// [`ReadStats::parts`](crate::ReadStats::parts) returns those reports.
    pub fn split_by(self, tag: [u8; 2]) -> Self {
        Self { split_by: Some(tag), ..self }
    }

    /// `-r`: compares the reads with this FASTA to find the mismatches by cycle (MPC), and takes
    /// the GC content for GCD (depth by GC content) from the FASTA instead of from the reads.
    pub fn reference(self, fasta: impl Into<PathBuf>) -> Self {
        Self { reference: Some(fasta.into()), ..self }
    }

    /// `--ref-stats`: adds the RFS section to the report's text, unless [`Self::sections`] leaves it
    /// out. Its GC content comes from the FASTA of [`Self::reference`].
    pub fn reference_stats(self, has_reference_stats: bool) -> Self {
        Self { has_reference_stats, ..self }
    }

    /// `-p`: counts a position only once if both reads of a pair cover it.
    pub fn remove_overlaps(self, removes_overlaps: bool) -> Self {
        Self { removes_overlaps, ..self }
    }

    /// `-q`: reports the bases that BWA would trim at this quality. The default, 0, trims none.
    pub fn trim_quality(self, trim_quality: u32) -> Self {
        Self { trim_quality, ..self }
    }

    /// `-i`: counts larger inserts as this size. The default is 8,000, and 0 means no limit.
    pub fn max_insert_size(self, size: u32) -> Self {
        Self { largest_insert: (size > 0).then_some(size), ..self }
    }

    /// `-m`: reports insert sizes, from the smallest up, until they account for this fraction of
    /// the pairs. The default is 0.99.
    pub fn insert_share(self, insert_share: f32) -> Self {
        Self { insert_share, ..self }
    }

    /// `-x`: omits the rows of the IS section for insert sizes that no pair has.
    pub fn sparse(self, is_sparse: bool) -> Self {
        Self { is_sparse, ..self }
    }

    /// `-c`: divides `depths` into ranges of `step` depths, each of which is a row of the COV
    /// section (coverage distribution). The default is 1 to 1,000 in steps of 1.
    pub fn coverage_ranges(self, depths: RangeInclusive<u32>, step: NonZeroU32) -> Self {
        let (least, most) = depths.into_inner();
        Self {
            depth_ranges: DepthRanges::new(least.into(), most.max(least).into(), step.get().into()),
            ..self
        }
    }

    /// `-g`: counts a position in the targets as covered if its depth is above this threshold. The
    /// default is 0.
    pub fn coverage_threshold(self, covered_above: u32) -> Self {
        Self { covered_above, ..self }
    }

    /// `--GC-depth`: sets the length of reference in one bin of the GCD section (depth by GC
    /// content). The default is 20,000.
    pub fn gc_bin_length(self, bases: NonZeroU32) -> Self {
        Self { bin_length: bases.get(), ..self }
    }

    pub(super) fn shows_references(&self) -> bool {
        self.has_reference_stats && self.sections.has(Section::References)
    }
}

/// The ranges of depth that form the rows of COV: one range for the depths below `least`, then
/// `steps` ranges of `step` depths each, and one range for all greater depths.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DepthRanges {
    pub(crate) least: i64,
    pub(crate) step: i64,
    /// The number of ranges of `step` depths.
    pub(crate) steps: i64,
}

impl DepthRanges {
    /// Returns the ranges for `-c least,most,step`. `step` must be above 0, and `most` must be at
    /// least `least`. A step that is wider than the whole span is reduced to fit.
    pub(crate) fn new(least: i64, most: i64, step: i64) -> Self {
        let step = if step > most - least + 1 { (most - least).max(1) } else { step };
        Self { least, step, steps: (most - least) / step + 1 }
    }

    /// Returns the number of the range that holds `depth`. Range 0 has the depths below `least`,
    /// and range `steps + 1` has the depths above the last regular range.
    pub(crate) fn range_of(self, depth: i64) -> i64 {
        if depth < self.least { 0 } else { 1 + ((depth - self.least) / self.step).min(self.steps) }
    }
}
