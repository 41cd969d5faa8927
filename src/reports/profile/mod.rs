//! The *profile* of a sample's depth: how many positions of the targets, or of the whole genome, have
//! each depth.
//!
//! mosdepth's own summary would mislead as a metric. It leaves out the references that have no reads, and
//! counts a position twice if two targets overlap. A profile counts every position exactly once.

mod counter;
pub(crate) mod metrics;
mod targets;
mod territory;

use std::{
    collections::BTreeSet,
    io::{self, Write},
    sync::Arc,
};

pub(crate) use self::territory::Territory;
use self::{
    counter::ProfileCounter,
    metrics::{COVERED, Profile, TARGETS_UNDER, USUAL_DEPTHS},
    targets::Targets,
};
use super::{
    metric::{Measurements, Missing},
    mosdepth::{By, DepthOptions, Mosdepth},
    request::{Pass, ReportFile, Request},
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
    pub(crate) rules: Rules,
    /// The keys that gates ask for. The table of targets has a column for each depth that they name.
    pub(crate) asked_keys: Vec<String>,
}

impl ProfileOptions {
    /// Returns whether the profile's depth is that of mosdepth. This request then writes mosdepth's files
    /// too, because computing the same depth twice would add a sixth to the time of a pass.
    pub(crate) fn writes_mosdepth(&self) -> bool {
        self.rules == Rules::default()
    }

    /// Returns the depths for which the table of targets has a column.
    fn depths(&self) -> Vec<u64> {
        let asked = self
            .asked_keys
            .iter()
            .filter_map(|key| COVERED.number_in(key).or(TARGETS_UNDER.number_in(key)));
        let more = BTreeSet::from_iter(asked.filter(|it| *it > 0 && !USUAL_DEPTHS.contains(it)));
        USUAL_DEPTHS.into_iter().chain(more).collect()
    }

    /// Returns the options of `mosdepth -n`, with `--by` for any targets.
    pub(crate) fn mosdepth(&self) -> DepthOptions {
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
        if self.writes_mosdepth() { self.mosdepth().name() } else { "the targets".into() }
    }

    fn suffixes(&self) -> Vec<String> {
        vec![".targets.tsv".into()]
    }

    fn streamed_suffixes(&self) -> Vec<String> {
        if self.writes_mosdepth() { self.mosdepth().streamed_suffixes() } else { Vec::new() }
    }

    fn possible_suffixes(&self) -> Vec<String> {
        [self.suffixes(), self.mosdepth().possible_suffixes()].concat()
    }

    fn needs_all_lanes(&self) -> bool {
        true
    }

    fn start(&self, pass: &Pass) -> Result<Self::Sink> {
        let (options, files) = (self.clone(), pass.files.clone());
        Ok(DepthSink::new(&self.rules, pass.pool, move |header, genome| {
            let territory = Territory::new(options.targets.as_deref(), header, genome)?;
            let has_files =
                options.streamed_suffixes().iter().any(|suffix| files.get(suffix).is_some());
            let mosdepth =
                has_files.then(|| Mosdepth::begin(&options.mosdepth(), &files, header, genome));
            let targets = Targets::new(options.targets.clone(), &territory, options.depths());
            Ok(ProfileCounter::new(territory, targets, mosdepth.transpose()?))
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

    fn write(&self, profile: &Profile, _: ReportFile, out: &mut dyn Write) -> io::Result<()> {
        profile.targets.iter().try_for_each(|table| table.write(out))
    }

    fn measure(&self, profile: Result<&Profile, Missing>, measurements: &mut Measurements) {
        metrics::measure(profile, self, measurements);
    }
}
