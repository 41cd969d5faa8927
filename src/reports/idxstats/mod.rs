//! The report of `samtools idxstats`: the mapped and the unmapped records on each reference.
//!
//! `sink` counts the records, so the input needs no index. `table` holds, sums and prints the
//! counts.

mod sink;
mod table;

use std::io::{self, Write};

use self::sink::ReferenceSink;
pub use self::table::{Idxstats, ReferenceCounts};
use super::request::{Pass, Report, ReportFile, Request};
use crate::{error::Result, output::WrittenFile};

#[derive(Debug)]
pub(crate) struct IdxstatsRequest;

impl Request for IdxstatsRequest {
    type Sink = ReferenceSink;
    type Report = Idxstats;

    fn name(&self) -> String {
        "idxstats".into()
    }

    fn suffixes(&self) -> Vec<String> {
        vec![".idxstats".into()]
    }

    fn start(&self, _: &Pass) -> Result<ReferenceSink> {
        Ok(ReferenceSink::default())
    }

    fn finish(&self, sink: ReferenceSink, _: &Pass, _: &mut Vec<WrittenFile>) -> Result<Idxstats> {
        Ok(sink.into_table().expect("every format ends its header"))
    }

    fn write(&self, table: &Idxstats, _: ReportFile, out: &mut dyn Write) -> io::Result<()> {
        table.write_text(out)
    }
}

impl Report for Idxstats {
    fn add(&mut self, other: Self) -> Result<()> {
        self.add_table(&other)
    }
}
