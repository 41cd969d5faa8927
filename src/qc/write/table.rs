//! Writes `summary.tsv`: tab-separated values with a heading and a row for each sample.

use std::io::{self, Write};

use crate::qc::{Summary, numbers};
use crate::{
    name::Name,
    reports::flagstat::write::table::{UNKNOWN, cell},
};

/// How the table starts.
pub(crate) const MARK: &str = "sample\tverdict\treasons";

pub(crate) fn write(out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
    write!(out, "{MARK}")?;
    summary.columns.iter().try_for_each(|metric| write!(out, "\t{}", metric.key()))?;
    for sample in &summary.samples {
        // A double quote would have to be escaped, which would make an error hard to read.
        let reasons = sample.reasons().join("; ").replace('"', "'");
        let [name, reasons] = [&sample.name, &reasons].map(|text| cell(&Name::new(text)));
        write!(out, "\n{name}\t{}\t{reasons}", sample.verdict().key())?;
        for metric in &summary.columns {
            write!(out, "\t{}", sample.value(metric).map_or(UNKNOWN.into(), numbers::exact))?;
        }
    }
    writeln!(out)
}
