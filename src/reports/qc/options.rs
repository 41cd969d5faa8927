//! The options of `qc`, and the reports that it asks for.

use std::{path::Path, sync::Arc};

use crate::{
    error::Error,
    name::Name,
    regions::{self, Dialect, NO_REGIONS},
    reports::{
        Requests,
        mosdepth::{By, DepthOptions, ProfileOptions},
        stats::{self, StatsOptions},
    },
};

/// The options of `flagcount qc`, for [`Counter::qc`](crate::Counter::qc). [`Metrics`](crate::Metrics)
/// has an example.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct QcOptions {
    pub(crate) profile: ProfileOptions,
    /// Whether mosdepth's files are written too.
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
        let listed = regions::read_path(path.as_ref(), Dialect::Bed)?;
        if listed.iter().all(|(_, region)| region.range.is_empty()) {
            let cause = if listed.is_empty() { NO_REGIONS } else { "all its regions are empty" };
            return Err(Error::damaged(cause).at(Name::of_path(path.as_ref())));
        }
        self.profile.targets = Some(listed.into());
        Ok(self)
    }

    /// Also measures the share of the positions that reach `depth`, as in `covered_15x_pct` for 15.
    pub fn covered_at(mut self, depth: u64) -> Self {
        self.profile.covered_depths.push(depth);
        self
    }

    /// Adds to `requests` the reports that the metrics need. Any `QcOptions` that were added before are replaced.
    pub(crate) fn add_to(self, requests: &mut Requests) {
        requests.is_lenient = true;
        requests.flagstat.get_or_insert_default();
        requests.mapped_reads = Some(());
        let stats = requests
            .stats
            .get_or_insert_with(|| StatsOptions::new().sections(stats::metrics::SECTIONS).into());
        let stats = Arc::make_mut(stats);
        (stats.takes_regions_as_targets, stats.has_metrics) = (false, true);
        let mut usual = DepthOptions { is_for_qc: true, ..DepthOptions::new() };
        usual.files.has_per_base = false;
        let depths = requests.mosdepth.get_or_insert_default();
        depths.retain(|options| !options.is_for_qc);
        let by = self.profile.targets.clone().map(By::Bed);
        depths.extend(self.has_files.then(|| DepthOptions { by, ..usual.clone() }.into()));
        depths.push(DepthOptions { profile: Some(self.profile), ..usual }.into());
    }
}
