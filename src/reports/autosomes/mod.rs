//! Coverage as GA4GH's standard for whole genomes defines it, which is the depth of Picard's
//! CollectWgsMetrics over the autosomes.
//!
//! At each position, that depth is the number of distinct read names among the bases of good quality. Low
//! qualities break a read into many short stretches, so this depth does not use the steps of [`crate::depth`].
//!
//! 1. A worker turns each read of its `job` into *pieces*. A piece has one bit for each position of a *block*,
//!    which is 256 positions of a reference. Only positions of the `territory` get a bit.
//! 2. The merge, in `sink`, keeps the pieces of the blocks that later reads can still reach, and queues the rest.
//! 3. Any thread adds up the pieces of whole blocks in a `tally`.

mod adapters;
mod job;
pub(crate) mod metrics;
mod picard;
mod sink;
mod tally;
mod territory;

use std::{
    io::{self, Write},
    sync::Arc,
};

pub(crate) use self::territory::UNKNOWN_GAPS;
use self::{metrics::Coverage, sink::AutosomeSink};
use super::{
    metric::{Measurements, Missing},
    request::{Pass, Report, ReportFile, Request},
};
use crate::{bed::BedFile, error::Result, output::WrittenFile};

#[derive(Clone, Debug)]
pub(crate) struct AutosomeOptions {
    pub(crate) min_mapq: u8,
    pub(crate) min_base_quality: u8,
    /// The regions that take the place of the numbered chromosomes.
    pub(crate) regions: Option<Arc<BedFile>>,
}

/// The defaults are Picard's.
impl Default for AutosomeOptions {
    fn default() -> Self {
        Self { min_mapq: 20, min_base_quality: 20, regions: None }
    }
}

impl Request for AutosomeOptions {
    type Sink = AutosomeSink;
    /// It is `None` if the header has no autosomes, so that the standard does not apply.
    type Report = Option<Coverage>;

    fn name(&self) -> String {
        "CollectWgsMetrics".into()
    }

    fn suffixes(&self) -> Vec<String> {
        vec![".wgs_metrics.txt".into()]
    }

    fn needs_all_lanes(&self) -> bool {
        true
    }

    fn start(&self, pass: &Pass) -> Result<AutosomeSink> {
        Ok(AutosomeSink::new(self.clone(), pass))
    }

    fn finish(
        &self,
        sink: AutosomeSink,
        pass: &Pass,
        _: &mut Vec<WrittenFile>,
    ) -> Result<Self::Report> {
        sink.finish(pass.pool)
    }

    fn write(
        &self,
        report: &Self::Report,
        file: ReportFile,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        report.iter().try_for_each(|coverage| picard::write(out, coverage, self, file.sample))
    }

    fn measure(&self, report: Result<&Self::Report, Missing>, measurements: &mut Measurements) {
        metrics::measure(report.map(Option::as_ref).transpose(), measurements);
    }
}

impl Report for Coverage {}
