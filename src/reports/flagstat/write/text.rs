//! samtools' default format.

use std::{
    fmt,
    io::{self, Write},
};

use super::{Style, flag_tables, percent::Percent};
use crate::reports::flagstat::{
    FlagReport,
    count::{Row, RowCounts, Stats},
};

pub(crate) const FILE_HEADING: &str = "# file: ";
pub(crate) const GROUP_HEADING: &str = "# group: ";
pub(crate) const UNKNOWN_HEADING: &str = "# not known: ";
pub(crate) const TOTAL_NOTE: &str = " (QC-passed reads + QC-failed reads)";

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&rows(&self.columns.map(|column| column.map(Some))))
    }
}

/// Leaves out the rows that are not known.
fn rows(columns: &[RowCounts; 2]) -> String {
    // Formatting each piece would take longer than counting, with thousands of groups.
    let (mut text, mut digits) = (String::with_capacity(1024), itoa::Buffer::new());
    let counts = |row: Row| columns[0][row as usize].zip(columns[1][row as usize]);
    let unknown = || Row::ALL.iter().filter(|&&row| counts(row).is_none());
    // Without this line, such a report could not be told from one that is cut short.
    if unknown().any(|row| row.is_original()) {
        let keys = Vec::from_iter(unknown().map(|row| row.key()));
        text.extend([UNKNOWN_HEADING, &keys.join(", "), "\n"]);
    }
    for &row in Row::ALL {
        let Some((passed, failed)) = counts(row) else { continue };
        text.extend([digits.format(passed), " + "]);
        text.extend([digits.format(failed), " "]);
        match columns.each_ref().map(|column| Percent::of(row, column).map(Percent::with_sign)) {
            [Some(passed), Some(failed)] => {
                text.extend([row.label(), " (", &passed, " : ", &failed, ")\n"])
            }
            _ if row == Row::Total => text.extend(["in ", row.label(), TOTAL_NOTE, "\n"]),
            _ => text.extend([row.label(), "\n"]),
        }
    }
    text
}

pub(crate) fn write(
    out: &mut dyn Write,
    reports: &[FlagReport],
    style: Style,
    is_first: bool,
) -> io::Result<()> {
    for (index, report) in reports.iter().enumerate() {
        if style.labelled {
            write!(out, "{}", if is_first && index == 0 { "" } else { "\n" })?;
            write_headings(out, report)?;
        }
        out.write_all(rows(&report.counts.columns()).as_bytes())?;
        flag_tables::write(out, report, style.terminal)?;
    }
    Ok(())
}

pub(crate) fn write_headings(out: &mut dyn Write, report: &FlagReport) -> io::Result<()> {
    writeln!(out, "{FILE_HEADING}{}", report.file)?;
    report.group.iter().try_for_each(|group| writeln!(out, "{GROUP_HEADING}{group}"))
}
