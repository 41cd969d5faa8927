//! The options of `qc`, and the requests that it makes.

use std::{path::Path, sync::Arc};

use super::{ga4gh::Ga4ghRequest, sex::Sex};
use crate::{
    bed::{self, BedFile, Dialect, NO_REGIONS},
    error::Error,
    name::Name,
    reports::{
        Necessity::{Optional, Required},
        Requests,
        aligned_reads::AlignedReadsRequest,
        autosomes::{self, AutosomeOptions},
        flagstat::{FlagstatRequest, write::Encoding},
        header_samples::HeaderSamplesRequest,
        idxstats::IdxstatsRequest,
        mapped_reads::MappedReadsRequest,
        metric::Metric,
        profile::{ProfileOptions, metrics::COVERED},
        sex::{MISMATCH, SexRequest},
        sites::{
            contamination::{ContaminationRequest, Panel},
            identity::IdentitySites,
        },
        stats::{self, StatsOptions},
    },
};

/// The options of `flagcount qc`, for [`Counter::qc`](crate::Counter::qc).
///
/// ```
/// use flagcount::{Counter, Metric, QcOptions, Sex};
///
/// let options = QcOptions::new()
///     .contamination_sites("testdata/people/panel")?
///     .sex(Sex::Male)
///     .metric(&Metric::named("pct_autosomes_5x").expect("there is one for each depth"));
/// let outcome = Counter::new().qc(options).count_path("testdata/people/cai.bam")?;
/// let metrics = outcome.metrics.expect("they were requested");
/// assert!(metrics.get("pct_autosomes_5x")? > 90.0);
/// assert_eq!(metrics.get("contamination_pct")?.round(), 9.0);
/// assert_eq!(metrics.get("sex_mismatch")?, 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct QcOptions {
    pub(crate) profile: ProfileOptions,
    /// The options of the standard's depth, if the user has set any.
    pub(crate) autosomes: Option<AutosomeOptions>,
    pub(crate) contamination: Option<ContaminationRequest>,
    pub(crate) identity: Option<IdentitySites>,
    /// The stated sex of every input. The command has one for each sample instead.
    pub(crate) sex: Option<Sex>,
    /// The keys of the metrics that are [asked for](crate::reports::metric::Measurements::members).
    pub(crate) asked_keys: Vec<String>,
    pub(crate) leaves_stats_out: bool,
    /// Whether each sample's reports are written too.
    pub(crate) has_files: bool,
}

impl QcOptions {
    /// Returns the default options, with which the depth is measured over every position in the header.
    pub fn new() -> Self {
        Self::default()
    }

    /// `--targets`: measures the depth over the regions of a BED file, a Picard interval list or
    /// a list of GATK's. Bases of the targets that an input's header lacks count as uncovered.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, has a line that is not a region, or has no region.
    pub fn targets(mut self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.profile.targets = Some(read_regions(path.as_ref())?);
        Ok(self)
    }

    /// Also measures the share of the positions that reach `depth`, as in `covered_15x_pct` for 15.
    pub fn covered_at(mut self, depth: u64) -> Self {
        self.asked_keys.push(COVERED.key(depth));
        self
    }

    /// Also measures `metric`, as a gate on it would. This is for the members of a family, such as `q25_pct`
    /// or `targets_under_50x`, and for the standard's coverage together with [targets](Self::targets).
    pub fn metric(mut self, metric: &Metric) -> Self {
        self.asked_keys.push(metric.key().into());
        self
    }

    /// `--depth-min-MQ` and `--depth-min-BQ`: sets the lowest MAPQ and base quality that count for the
    /// targets, `depth_mean` and `covered_Nx_pct`. Both are 0 by default.
    pub fn depth_floors(mut self, mapq: u8, base_quality: u8) -> Self {
        self.profile.rules.min_mapq = mapq.into();
        self.profile.rules.min_base_quality = base_quality;
        self
    }

    /// `--autosomes`: measures the coverage by GA4GH's standard over the regions of a file, in place of the
    /// numbered chromosomes.
    ///
    /// # Errors
    ///
    /// As for [`Self::targets`].
    pub fn autosomes(mut self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.autosomes.get_or_insert_default().regions = Some(read_regions(path.as_ref())?);
        Ok(self)
    }

    /// `--autosome-min-MQ` and `--autosome-min-BQ`: sets the lowest MAPQ and base quality that count for the
    /// coverage by GA4GH's standard. Both are 20 by default.
    pub fn autosome_floors(mut self, mapq: u8, base_quality: u8) -> Self {
        let autosomes = self.autosomes.get_or_insert_default();
        (autosomes.min_mapq, autosomes.min_base_quality) = (mapq, base_quality);
        self
    }

    /// `--contamination-sites`: estimates `contamination_pct` with a panel of VerifyBamID2. `path` is the
    /// panel's prefix, or any of its files.
    ///
    /// # Errors
    ///
    /// If a file of the panel cannot be read, is damaged, or does not fit the others.
    pub fn contamination_sites(mut self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.contamination = Some(ContaminationRequest(Panel::read(path.as_ref())?.into()));
        Ok(self)
    }

    /// `--sex`: states the sample's sex, which gives `sex_mismatch` a value.
    pub fn sex(mut self, sex: Sex) -> Self {
        self.asked_keys.push(MISMATCH.into());
        self.sex = Some(sex);
        self
    }

    /// Returns the requests for a pass of `qc`, followed by any others that the user has `named`. A named
    /// request for flagstat or stats gives its options to that of `qc`.
    pub(crate) fn requests(&self, named: &Requests) -> Requests {
        let (mut all, mut named) = (Requests::default(), named.clone());
        let options = named.take::<FlagstatRequest>().unwrap_or_default().options;
        all.push(
            FlagstatRequest {
                options,
                encodings: Vec::from_iter(self.has_files.then_some(Encoding::Text)),
            },
            Required,
        );
        if self.has_files {
            all.push(IdxstatsRequest, Optional);
        }
        let stats =
            named.take().unwrap_or_else(|| StatsOptions::new().sections(stats::metrics::SECTIONS));
        if !self.leaves_stats_out {
            all.push(
                StatsOptions { takes_regions_as_targets: false, has_metrics: true, ..stats },
                Optional,
            );
        }
        all.push(
            ProfileOptions { asked_keys: self.asked_keys.clone(), ..self.profile.clone() },
            Optional,
        );
        if self.has_files && !self.profile.writes_mosdepth() {
            all.push(self.profile.mosdepth(), Optional);
        }
        all.push(MappedReadsRequest, Optional);
        if !self.leaves_stats_out {
            let is_genome = self.profile.targets.is_none()
                || self.autosomes.is_some()
                || self.asked_keys.iter().any(|key| autosomes::metrics::has_key(key));
            if is_genome {
                all.push(self.autosomes.clone().unwrap_or_default(), Optional);
                all.push(Ga4ghRequest, Optional);
            }
            all.push(AlignedReadsRequest { is_genome }, Optional);
        }
        self.contamination.iter().for_each(|it| all.push(it.clone(), Optional));
        all.push(SexRequest { targets: self.profile.targets.clone() }, Optional);
        self.identity.iter().for_each(|it| all.push(it.clone(), Optional));
        all.push(HeaderSamplesRequest, Optional);
        all.append(named);
        all
    }

    /// Returns the requests that `qc` makes with all its options, which have every metric and every file.
    pub(crate) fn every_request() -> Requests {
        let profile = ProfileOptions { targets: Some(Default::default()), ..Default::default() };
        Self {
            profile,
            autosomes: Some(Default::default()),
            contamination: Some(Default::default()),
            identity: Some(Default::default()),
            has_files: true,
            ..Self::default()
        }
        .requests(&Requests::default())
    }
}

/// Reads a file that must have some positions.
pub(crate) fn read_regions(path: &Path) -> Result<Arc<BedFile>, Error> {
    let listed = bed::read_path(path, Dialect::Bed)?;
    if listed.iter().all(|(_, region)| region.range.is_empty()) {
        let cause = if listed.is_empty() { NO_REGIONS } else { "all its regions are empty" };
        return Err(Error::damaged(cause).at(Name::of_path(path)));
    }
    Ok(listed.into())
}
