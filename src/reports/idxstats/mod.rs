//! The report of `samtools idxstats`: the mapped and the unmapped records on each reference.
//!
//! `sink` counts the records, so the input needs no index. `table` holds, sums and prints the
//! counts.

mod sink;
mod table;

use std::io::{self, Write};

use self::sink::ReferenceSink;
pub use self::table::{Idxstats, ReferenceCounts};
use super::report::{Pass, Report};
use crate::error::Result;

impl Report for Idxstats {
    type Options = ();
    type Sink = ReferenceSink;

    const NAME: &str = "idxstats";
    const SUFFIXES: &[&str] = &[".idxstats"];

    fn start((): &(), _: &Pass) -> Result<ReferenceSink> {
        Ok(ReferenceSink::default())
    }

    fn finish(sink: ReferenceSink, _: &Pass) -> Result<Self> {
        Ok(sink.into_table().expect("every format ends its header"))
    }

    fn add(&mut self, other: Self) -> Result<()> {
        self.add_table(&other)
    }

    fn write(&self, _: &str, out: &mut dyn Write) -> io::Result<()> {
        self.write_text(out)
    }
}
