//! The report of `samtools stats`.
//!
//! [`count`] turns records into counts, [`values`] derives the report's numbers from the counts,
//! and [`text`] prints the numbers as samtools does. [`ReadStats`] gives the same numbers to users
//! of the library. This file connects those parts to the [`Request`] trait, through which the rest
//! of the crate runs every report.

pub(crate) mod count;
pub(crate) mod curves;
pub(crate) mod metrics;
mod options;
mod read_stats;
mod sections;
pub(crate) mod text;
mod values;

pub(crate) use options::DepthRanges;
pub use options::StatsOptions;
pub use read_stats::{Fragment, ReadStats};
pub use sections::Section;
pub(crate) use sections::{Need, Sections};
pub use values::{depths::GcDepth, summary::SummaryNumbers};

use std::{
    io::{self, Write},
    sync::Arc,
};

use self::count::{ReadReport, ReadSink};
use super::{
    metric::{Measurements, Missing},
    request::{Pass, Report, ReportFile, Request},
};
use crate::{error::Result, output::WrittenFile, records::Shortfall};

/// The suffix of the files of `-S`, each of which has the report on one value of a tag.
pub(crate) const PART_SUFFIX: &str = ".bamstat";

impl Request for StatsOptions {
    type Sink = ReadSink;
    type Report = ReadReport;

    fn name(&self) -> String {
        "stats".into()
    }

    fn suffixes(&self) -> Vec<String> {
        vec![".stats".into()]
    }

    fn start(&self, pass: &Pass) -> Result<ReadSink> {
        let fasta = self.reference.as_deref().map(|name| pass.catalog.open(name)).transpose()?;
        Ok(ReadSink::new(Arc::new(self.clone()), pass.kernel.isa(), pass.pool.threads(), fasta))
    }

    fn finish(&self, sink: ReadSink, _: &Pass, _: &mut Vec<WrittenFile>) -> Result<ReadReport> {
        Ok(sink.into_report().expect("every format ends its header"))
    }

    fn write(&self, report: &ReadReport, _: ReportFile, out: &mut dyn Write) -> io::Result<()> {
        text::write(out, &report.whole, None)
    }

    fn measure(&self, report: Result<&ReadReport, Missing>, measurements: &mut Measurements) {
        let counts = report.map(|report| &report.whole);
        let qualities = measurements.members(metrics::QUALITY, &[20]);
        measurements.add(&metrics::measures(&qualities), counts.clone());
        if let Ok(counts) = counts {
            measurements
                .details
                .curves
                .extend(curves::of(counts).map(|(key, curve)| (key.into(), curve)));
            measurements.warnings.extend(metrics::warning(counts));
        }
    }
}

impl Report for ReadReport {
    fn add(&mut self, other: Self) -> Result<()> {
        self.add_report(other);
        Ok(())
    }

    /// The text would differ from that of samtools, but most metrics need neither bases nor references.
    fn go_without(&mut self, shortfall: &Shortfall) -> bool {
        if let Shortfall::Bases(cause) = shortfall {
            self.whole.lacks_bases = Some(cause.clone());
        }
        true
    }
}
