//! The options of `qc`, and the reports that it asks for.

use std::{path::Path, sync::Arc};

use crate::{
    error::Error,
    name::Name,
    regions::{self, Dialect, NO_REGIONS, Regions},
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
    profile: ProfileOptions,
    /// The targets as their file lists them, which is how mosdepth's files show them.
    listed_targets: Option<Arc<Regions>>,
    /// Whether mosdepth's files are written too.
    pub(crate) has_files: bool,
}

impl QcOptions {
    /// Returns the default options, with which the depth is measured over every position in the header.
    pub fn new() -> Self {
        Self::default()
    }

    /// `--targets`: measures the depth over the regions of a BED file or a Picard interval list.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, has a line that is not a region, or has no region.
    pub fn targets(mut self, path: impl AsRef<Path>) -> Result<Self, Error> {
        let listed = regions::read_path(path.as_ref(), Dialect::Bed)?;
        let merged = listed.merged()?;
        if merged.is_empty() {
            return Err(Error::damaged(NO_REGIONS).at(Name::of_path(path.as_ref())));
        }
        (self.profile.targets, self.listed_targets) = (Some(merged.into()), Some(listed.into()));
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
        let stats = requests
            .stats
            .get_or_insert_with(|| StatsOptions::new().sections(stats::metrics::SECTIONS).into());
        // Targets would cut the mapped bases but not the mismatches, and so raise the error rate.
        Arc::make_mut(stats).takes_regions_as_targets = false;
        let by = self.listed_targets.filter(|_| self.has_files).map(By::Bed);
        let mut depth = DepthOptions { by, profile: Some(self.profile), ..DepthOptions::new() };
        depth.files.has_per_base = false;
        let depths = requests.mosdepth.get_or_insert_default();
        depths.retain(|options| options.profile.is_none());
        depths.push(depth.into());
    }
}
