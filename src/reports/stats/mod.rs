//! The report of `samtools stats`.
//!
//! [`count`] turns records into counts, [`values`] derives the report's numbers from the counts,
//! and [`text`] prints the numbers as samtools does. [`ReadStats`] gives the same numbers to users
//! of the library. This file connects those parts to the [`Report`] trait, through which the rest
//! of the crate runs every report.

pub(crate) mod count;
pub(crate) mod curves;
pub(crate) mod metrics;
mod options;
mod read_stats;
mod sections;
pub(crate) mod text;
mod values;

pub use options::StatsOptions;
pub(crate) use options::{DepthRanges, Target};
pub use read_stats::{Fragment, ReadStats};
pub use sections::Section;
pub(crate) use sections::{Need, Sections};
pub use values::{depths::GcDepth, summary::SummaryNumbers};

use std::{
    io::{self, Write},
    sync::Arc,
};

use self::count::{ReadReport, ReadSink};
use super::report::{Pass, Report};
use crate::error::Result;

impl Report for ReadReport {
    type Options = Arc<StatsOptions>;
    type Sink = ReadSink;

    const NAME: &str = "stats";
    const SUFFIXES: &[&str] = &[".stats"];

    fn start(options: &Self::Options, pass: &Pass) -> Result<ReadSink> {
        let fasta = options.reference.as_deref().map(|name| pass.catalog.open(name)).transpose()?;
        Ok(ReadSink::new(options.clone(), pass.kernel.isa(), pass.pool.threads(), fasta))
    }

    fn finish(sink: ReadSink, _: &Pass) -> Result<Self> {
        Ok(sink.into_report().expect("every format ends its header"))
    }

    fn add(&mut self, other: Self) -> Result<()> {
        self.add_report(other);
        Ok(())
    }

    fn write(&self, _: &str, out: &mut dyn Write) -> io::Result<()> {
        text::write(out, &self.whole, None)
    }
}
