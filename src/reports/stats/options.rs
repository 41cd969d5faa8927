//! The settings of `samtools stats`, with its defaults.

use std::{
    num::NonZeroU32,
    ops::{Range, RangeInclusive},
    path::PathBuf,
};

use super::{Need, Section, Sections};
use crate::{name::Name, records::tags::TagName};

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
    pub(crate) targets: Option<Vec<Target>>,
    pub(crate) split_by: Option<TagName>,
    pub(crate) reference: Option<PathBuf>,
    pub(crate) removes_overlaps: bool,
    pub(crate) trim_quality: u32,
    pub(crate) largest_insert: Option<u32>,
    pub(crate) insert_share: f32,
    pub(crate) is_sparse: bool,
    pub(crate) depth_ranges: DepthRanges,
    pub(crate) covered_above: u32,
    pub(crate) bin_length: u32,
    /// What the report quotes as its command line.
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

    /// `-t`: counts only the records that touch one of these regions, which must then be sorted by
    /// position. Each is a sequence's name, and positions on it that count from 0 as in a BED file.
    pub fn targets(
        self,
        targets: impl IntoIterator<Item = (impl AsRef<[u8]>, Range<u64>)>,
    ) -> Self {
        let signed = |position: u64| position.try_into().unwrap_or(i64::MAX);
        let targets =
            targets.into_iter().filter(|(_, range)| !range.is_empty()).map(|(name, range)| {
                Target {
                    reference: Name::new(name),
                    positions: signed(range.start)..signed(range.end),
                }
            });
        Self { targets: Some(targets.collect()), ..self }
    }

    /// `-S`: also gives a report for each value of this tag, in [`ReadStats::parts`](crate::ReadStats::parts).
    pub fn split_by(self, tag: [u8; 2]) -> Self {
        Self { split_by: Some(tag), ..self }
    }

    /// `-r`: the FASTA from which the mismatches by cycle, and the GC content in GCD, are found.
    pub fn reference(self, fasta: impl Into<PathBuf>) -> Self {
        Self { reference: Some(fasta.into()), ..self }
    }

    /// `-p`: counts a position that both reads of a pair cover only once.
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

    /// `-m`: reports this share of the pairs, from the smallest insert up. The default is 0.99.
    pub fn insert_share(self, insert_share: f32) -> Self {
        Self { insert_share, ..self }
    }

    /// `-x`: leaves the insert sizes that no pair has out of the text.
    pub fn sparse(self, is_sparse: bool) -> Self {
        Self { is_sparse, ..self }
    }

    /// `-c`: prints COV with a row for each `step` of these depths. The default is 1 to 1,000 by 1.
    pub fn coverage_ranges(self, depths: RangeInclusive<u32>, step: NonZeroU32) -> Self {
        let (least, most) = depths.into_inner();
        Self {
            depth_ranges: DepthRanges::new(least.into(), most.max(least).into(), step.get().into()),
            ..self
        }
    }

    /// `-g`: a position of the targets counts as covered if its depth is above this. The default is 0.
    pub fn coverage_threshold(self, covered_above: u32) -> Self {
        Self { covered_above, ..self }
    }

    /// `--GC-depth`: the length of reference in one bin of GCD. The default is 20,000.
    pub fn gc_bin_length(self, bases: NonZeroU32) -> Self {
        Self { bin_length: bases.get(), ..self }
    }

    /// Whether the depth at each position is followed. Besides COV, the summary needs that for the
    /// covered share of the targets, and for the bases in which two mates overlap.
    pub(super) fn needs_depths(&self) -> bool {
        self.sections.need(Need::Depths)
            || self.sections.has(Section::Summary)
                && (self.targets.is_some() || self.removes_overlaps)
    }
}

/// A region as the user gave it, with positions from 0.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub(crate) reference: Name,
    pub(crate) positions: Range<i64>,
}

impl Target {
    /// htslib's largest position. A target that ends here or later runs to its sequence's end.
    pub(super) const ENDLESS: i64 = (i32::MAX as i64) << 32 | i32::MAX as i64;

    /// Whether the size of this target depends on the length of its sequence.
    pub(super) fn is_endless(&self) -> bool {
        self.positions.end >= Self::ENDLESS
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
