//! The options of mosdepth, and the files that they lead to.

use std::{num::NonZeroU32, ops::RangeInclusive, path::Path, sync::Arc};

use crate::{
    bed::{self, BedFile, Dialect},
    depth::Rules,
    error::Error,
    name::Name,
};

/// The options of mosdepth, for [`Counter::depth`](crate::Counter::depth). Each method names the
/// option of mosdepth that it stands for.
///
/// ```
/// use flagcount::{Counter, DepthOptions};
///
/// let sam = "@SQ\tSN:chr1\tLN:100\nread\t0\tchr1\t11\t60\t50M\t*\t0\t0\t*\t*\n";
/// let outcome = Counter::new().depth(DepthOptions::new().min_mapq(20)).count_reader(sam.as_bytes())?;
/// let total = &outcome.depths[0].total;
/// assert_eq!((total.length, total.mean(), total.max), (100, 0.5, 1));
/// assert_eq!(total.distribution, [(0, 50), (1, 50)]);
/// # Ok::<(), flagcount::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct DepthOptions {
    pub(crate) by: Option<By>,
    pub(crate) only_reference: Option<Name>,
    pub(crate) rules: Rules,
    pub(crate) uses_median: bool,
    pub(crate) files: FileOptions,
}

/// The regions that each get a depth of their own.
#[derive(Clone, Debug)]
pub(crate) enum By {
    /// Consecutive windows of this many positions, along every reference.
    Windows(i64),
    Bed(Arc<BedFile>),
}

/// The options that only concern the files, which only the command writes.
#[derive(Clone, Debug)]
pub(crate) struct FileOptions {
    /// What stands between a sample's name and each suffix, with its leading dot. It may be empty.
    pub(crate) label: String,
    pub(crate) has_per_base: bool,
    /// The depths, in rising order, for which each region's positions at or above them are counted.
    pub(crate) thresholds: Vec<u64>,
    pub(crate) bins: Option<Bins>,
    /// The number of decimals of each mean and share.
    pub(crate) precision: usize,
}

/// The ranges of depth for `--quantize`.
#[derive(Clone, Debug)]
pub(crate) struct Bins {
    /// Bin `n` has the depths from `bounds[n]` up to, but not including, `bounds[n + 1]`.
    pub(crate) bounds: Vec<u64>,
    /// Each bin's label, escaped for output.
    pub(crate) labels: Vec<Vec<u8>>,
}

impl Default for DepthOptions {
    fn default() -> Self {
        Self {
            by: None,
            only_reference: None,
            rules: Rules::default(),
            uses_median: false,
            files: FileOptions {
                label: String::new(),
                has_per_base: true,
                thresholds: Vec::new(),
                bins: None,
                precision: 2,
            },
        }
    }
}

impl DepthOptions {
    /// Returns mosdepth's defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// `--by` with a number: also summarises windows of this many positions.
    pub fn windows(self, positions: NonZeroU32) -> Self {
        Self { by: Some(By::Windows(positions.get().into())), ..self }
    }

    /// `--by` with a file: also summarises the regions of a BED file or a Picard interval list.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or has a line that is not a region.
    pub fn bed(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { by: Some(By::Bed(bed::read_path(path.as_ref(), Dialect::Bed)?.into())), ..self })
    }

    /// `-c`: looks only at this reference.
    pub fn only_reference(self, name: impl AsRef<[u8]>) -> Self {
        Self { only_reference: Some(Name::new(name)), ..self }
    }

    /// `-F`: leaves out the records that have any of these FLAG bits. The default, 1796, leaves out
    /// unmapped, secondary, QC-failed and duplicate records.
    pub fn exclude_flags(self, excluded_flags: u16) -> Self {
        Self { rules: Rules { excluded_flags, ..self.rules }, ..self }
    }

    /// `-i`: counts only the records that have at least one of these FLAG bits, unless given 0.
    pub fn include_flags(self, included_flags: u16) -> Self {
        Self { rules: Rules { included_flags, ..self.rules }, ..self }
    }

    /// `-Q`: counts only the records with at least this mapping quality.
    pub fn min_mapq(self, min_mapq: u8) -> Self {
        Self { rules: Rules { min_mapq: min_mapq.into(), ..self.rules }, ..self }
    }

    /// `-l` and `-u`: counts only the records whose TLEN, without its sign, is in this range.
    pub fn fragment_lengths(self, fragment_lengths: RangeInclusive<u64>) -> Self {
        Self { rules: Rules { fragment_lengths, ..self.rules }, ..self }
    }

    /// `-R`: counts only the records of the read groups that have these IDs.
    pub fn read_groups(self, ids: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        Self {
            rules: Rules {
                read_groups: Some(ids.into_iter().map(Name::new).collect()),
                ..self.rules
            },
            ..self
        }
    }

    /// `-x`: lets each record cover all from its start to its end, deletions and introns too, and
    /// counts a position twice if both reads of a pair cover it.
    pub fn fast_mode(self, is_fast: bool) -> Self {
        Self { rules: Rules { is_fast, ..self.rules }, ..self }
    }

    /// `-m`: takes each window's median depth, and not its mean, for the distribution of windows.
    pub fn use_median(self, uses_median: bool) -> Self {
        Self { uses_median, ..self }
    }

    /// Returns the BED file of `--by` if the references without regions in it are left out. mosdepth
    /// leaves them out if it would write no line for them in any BED file.
    pub(super) fn limiting_bed(&self) -> Option<&BedFile> {
        let FileOptions { has_per_base, thresholds, bins, .. } = &self.files;
        self.bed_file().filter(|_| !has_per_base && thresholds.is_empty() && bins.is_none())
    }

    pub(super) fn bed_file(&self) -> Option<&BedFile> {
        if let Some(By::Bed(bed)) = &self.by { Some(bed) } else { None }
    }

    /// Returns the suffix of each file of these `kinds`, and of its index.
    pub(super) fn suffixes_of(&self, kinds: impl Iterator<Item = FileKind>) -> Vec<String> {
        let with_index = |kind: FileKind| {
            let text = [&self.files.label, kind.suffix()].concat();
            let index = kind.is_bed().then(|| text.clone() + ".csi");
            [text].into_iter().chain(index)
        };
        kinds.flat_map(with_index).collect()
    }

    /// Returns the kinds of file that the command writes for these options.
    pub(super) fn file_kinds(&self) -> impl Iterator<Item = FileKind> {
        FileKind::ALL.into_iter().filter(|kind| match kind {
            FileKind::Summary | FileKind::GlobalDistribution => true,
            FileKind::RegionDistribution | FileKind::Regions => self.by.is_some(),
            FileKind::PerBase => self.files.has_per_base,
            FileKind::Quantized => self.files.bins.is_some(),
            FileKind::Thresholds => !self.files.thresholds.is_empty(),
        })
    }
}

/// One of mosdepth's text files.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FileKind {
    Summary,
    GlobalDistribution,
    RegionDistribution,
    PerBase,
    Regions,
    Quantized,
    Thresholds,
}

impl FileKind {
    pub(super) const ALL: [Self; 7] = {
        use FileKind::*;
        [Summary, GlobalDistribution, RegionDistribution, PerBase, Regions, Quantized, Thresholds]
    };

    pub(super) fn suffix(self) -> &'static str {
        match self {
            Self::Summary => ".mosdepth.summary.txt",
            Self::GlobalDistribution => ".mosdepth.global.dist.txt",
            Self::RegionDistribution => ".mosdepth.region.dist.txt",
            Self::PerBase => ".per-base.bed.gz",
            Self::Regions => ".regions.bed.gz",
            Self::Quantized => ".quantized.bed.gz",
            Self::Thresholds => ".thresholds.bed.gz",
        }
    }

    /// Whether the file is a BED file in BGZF, with an index beside it.
    pub(super) fn is_bed(self) -> bool {
        self.suffix().ends_with(".bed.gz")
    }
}
