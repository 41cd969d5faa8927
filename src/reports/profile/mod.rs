//! The *profile* of a sample's depth: how many positions of the targets, or of the whole genome, have
//! each depth.
//!
//! mosdepth's own summary would mislead as a metric. It leaves out the references that have no reads, and
//! counts a position twice if two targets overlap. A profile counts every position exactly once.

mod counter;
pub(crate) mod metrics;
mod territory;

use std::sync::Arc;

use self::{counter::ProfileCounter, metrics::Profile, territory::Territory};
use super::{
    metric::{Measurements, Missing},
    mosdepth::{By, DepthOptions, Mosdepth},
    request::{Pass, Request},
};
use crate::{
    bed::BedFile,
    depth::{DepthSink, Rules},
    error::Result,
    output::WrittenFile,
};

#[derive(Clone, Debug, Default)]
pub(crate) struct ProfileOptions {
    /// The positions to summarise. `None` stands for all positions.
    pub(crate) targets: Option<Arc<BedFile>>,
}

impl ProfileOptions {
    /// Returns the options of `mosdepth -n`, with `--by` for any targets. The profile's request owns
    /// those files too, because computing the same depth twice would add a sixth to the time of a pass.
    fn mosdepth(&self) -> DepthOptions {
        let mut options =
            DepthOptions { by: self.targets.clone().map(By::Bed), ..DepthOptions::new() };
        options.files.has_per_base = false;
        options
    }
}

impl Request for ProfileOptions {
    type Sink = DepthSink<ProfileCounter>;
    type Report = Profile;

    fn name(&self) -> String {
        self.mosdepth().name()
    }

    fn streamed_suffixes(&self) -> Vec<String> {
        self.mosdepth().streamed_suffixes()
    }

    fn possible_suffixes(&self) -> Vec<String> {
        self.mosdepth().possible_suffixes()
    }

    fn needs_all_lanes(&self) -> bool {
        true
    }

    fn start(&self, pass: &Pass) -> Result<Self::Sink> {
        let (options, files) = (self.clone(), pass.files.clone());
        Ok(DepthSink::new(&Rules::default(), pass.pool, move |header, genome| {
            let territory = Territory::new(options.targets.as_deref(), header, genome)?;
            let has_files =
                options.streamed_suffixes().iter().any(|suffix| files.get(suffix).is_some());
            let mosdepth =
                has_files.then(|| Mosdepth::begin(&options.mosdepth(), &files, header, genome));
            Ok(ProfileCounter::new(territory, mosdepth.transpose()?))
        }))
    }

    fn finish(
        &self,
        sink: Self::Sink,
        pass: &Pass,
        written: &mut Vec<WrittenFile>,
    ) -> Result<Profile> {
        sink.finish(pass.pool)?.finish(written)
    }

    fn measure(&self, profile: Result<&Profile, Missing>, measurements: &mut Measurements) {
        metrics::measure(profile, self.targets.is_some(), measurements);
    }
}
