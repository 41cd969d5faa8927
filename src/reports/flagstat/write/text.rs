//! Writes samtools' default text format, which has a line such as `1623 + 298 mapped` for each row.
//! Labelled output adds comment lines above each report that name its file and group.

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
/// Starts the line that lists the rows which are left out because their counts are unknown.
pub(crate) const UNKNOWN_HEADING: &str = "# not known: ";
/// The text that samtools prints after the label of the total.
pub(crate) const TOTAL_NOTE: &str = " (QC-passed reads + QC-failed reads)";

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&rows(&self.columns.map(|column| column.map(Some))))
    }
}

/// Returns the lines for the QC-passed and QC-failed `columns`. A row with an unknown count, which
/// comes from an older tool's saved report, is left out.
fn rows(columns: &[RowCounts; 2]) -> String {
    // This avoids `write!`, which with thousands of groups would take longer than the counting.
    let (mut text, mut digits) = (String::with_capacity(1024), itoa::Buffer::new());
    let counts = |row: Row| columns[0][row as usize].zip(columns[1][row as usize]);
    let unknown = || Row::ALL.iter().filter(|&&row| counts(row).is_none());
    // If a row that every samtools prints is left out, list the unknown rows first. Otherwise the
    // report could not be told from a truncated one when it is read back.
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

/// Writes each report with its FLAG tables. `is_first` says that nothing has been written to the
/// document yet, so that the first labelled report needs no blank line above it.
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

/// Writes the comment lines that name the report's file and, if it has one, its group.
pub(crate) fn write_headings(out: &mut dyn Write, report: &FlagReport) -> io::Result<()> {
    writeln!(out, "{FILE_HEADING}{}", report.file)?;
    report.group.iter().try_for_each(|group| writeln!(out, "{GROUP_HEADING}{group}"))
}
