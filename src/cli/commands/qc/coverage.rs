//! The options of `qc` that say where the depth is measured, and which bases count towards it.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint, value_parser};

use crate::{
    QcOptions,
    bed::BedFile,
    error::Result,
    name::Name,
    qc::{Setting, read_regions},
    reports::autosomes::AutosomeOptions,
};

/// The highest base quality that SAM can hold.
const MOST_QUALITY: i64 = 93;

#[derive(Args)]
#[command(next_help_heading = "Coverage")]
pub(super) struct CoverageArgs {
    /// Measure the depth over the regions of this BED file or interval list
    #[arg(long, value_name = "BED", value_hint = ValueHint::FilePath)]
    pub(super) targets: Option<PathBuf>,

    /// For the targets, depth_mean and covered_Nx, count only reads with at least this MAPQ [default: 0]
    #[arg(long = "depth-min-MQ", alias = "depth-min-mq", value_name = "N")]
    depth_min_mapq: Option<u8>,

    /// For the same metrics, count only bases with at least this quality [default: 0]
    #[arg(long = "depth-min-BQ", alias = "depth-min-bq", value_name = "N", value_parser = value_parser!(u8).range(..=MOST_QUALITY))]
    depth_min_base_quality: Option<u8>,

    /// Measure the coverage by GA4GH's standard over these regions [default: the numbered chromosomes]
    #[arg(long, value_name = "BED", conflicts_with = "no_stats", value_hint = ValueHint::FilePath)]
    autosomes: Option<PathBuf>,

    /// For that coverage, count only reads with at least this MAPQ [default: 20]
    #[arg(
        long = "autosome-min-MQ",
        alias = "autosome-min-mq",
        value_name = "N",
        conflicts_with = "no_stats"
    )]
    autosome_min_mapq: Option<u8>,

    /// For that coverage, count only bases with at least this quality [default: 20]
    #[arg(long = "autosome-min-BQ", alias = "autosome-min-bq", value_name = "N", conflicts_with = "no_stats", value_parser = value_parser!(u8).range(..=MOST_QUALITY))]
    autosome_min_base_quality: Option<u8>,
}

impl CoverageArgs {
    pub(super) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.targets.iter().chain(&self.autosomes)
    }

    /// Reads the files, changes `options`, and returns the settings that differ from the defaults.
    pub(super) fn apply_to(&self, options: &mut QcOptions) -> Result<Vec<Setting>> {
        let mut settings = Vec::new();
        let mut read = |option, path: &Option<PathBuf>| {
            let read = |path: &Path| {
                read_regions(path)
                    .inspect(|file| settings.push(setting_of_regions(option, path, file)))
            };
            path.as_deref().map(read).transpose()
        };
        options.profile.targets = read("--targets", &self.targets)?;
        let mut autosomes = AutosomeOptions {
            regions: read("--autosomes", &self.autosomes)?,
            ..Default::default()
        };
        let mut floor = |option, given: Option<u8>, default| {
            settings.extend(given.filter(|&it| it != default).map(|it| Setting::new(option, it)));
            given.unwrap_or(default)
        };
        options.profile.rules.min_mapq = floor("--depth-min-MQ", self.depth_min_mapq, 0).into();
        options.profile.rules.min_base_quality =
            floor("--depth-min-BQ", self.depth_min_base_quality, 0);
        autosomes.min_mapq = floor("--autosome-min-MQ", self.autosome_min_mapq, autosomes.min_mapq);
        autosomes.min_base_quality =
            floor("--autosome-min-BQ", self.autosome_min_base_quality, autosomes.min_base_quality);
        let is_asked = self.autosomes.is_some()
            || self.autosome_min_mapq.or(self.autosome_min_base_quality).is_some();
        options.autosomes = is_asked.then_some(autosomes);
        Ok(settings)
    }
}

pub(super) fn setting_of_regions(option: &str, path: &Path, regions: &BedFile) -> Setting {
    Setting::of_file(option, Name::of_path(path).to_unicode(), regions.md5())
}
