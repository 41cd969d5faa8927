//! samtools' default format, and the per-bit and per-FLAG tables that can follow it.

use std::{
    fmt,
    io::{self, Write},
};

use super::{Report, Style, percent::Percent};
use crate::{
    flag,
    stats::{Column, Row, Stats},
};

pub(super) const FILE_HEADING: &str = "# file: ";
pub(super) const GROUP_HEADING: &str = "# group: ";
pub(super) const UNKNOWN_HEADING: &str = "# not known: ";
pub(super) const TOTAL_NOTE: &str = " (QC-passed reads + QC-failed reads)";
const BAR_CELLS: f64 = 10.0;

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&rows(&self.columns.map(|column| column.map(Some))))
    }
}

/// Leaves out the rows that are not known.
fn rows(columns: &[Column; 2]) -> String {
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

pub(super) fn write(
    out: &mut dyn Write,
    reports: &[Report],
    style: Style,
    is_first: bool,
) -> io::Result<()> {
    for (index, report) in reports.iter().enumerate() {
        if style.labelled {
            let gap = if is_first && index == 0 { "" } else { "\n" };
            writeln!(out, "{gap}{FILE_HEADING}{}", report.file)?;
            report.group.iter().try_for_each(|group| writeln!(out, "{GROUP_HEADING}{group}"))?;
        }
        out.write_all(rows(&report.counts.columns()).as_bytes())?;
        let whole = report.counts.stats.records();
        let width = whole.to_string().len().max("count".len());
        if report.counts.bits.is_some() {
            writeln!(
                out,
                "\nbit  value   name           {:26}  {:>width$}  percent",
                "meaning", "count"
            )?;
        }
        for (bit, count) in report.shown_bits() {
            let ((name, meaning), percent) = (flag::BITS[bit], Percent { part: count, whole });
            let (value, shown) = (1 << bit, percent.with_sign());
            let bar =
                percent.exact().filter(|_| style.bars && count > 0).map_or(String::new(), bar);
            writeln!(
                out,
                "{bit:3}  {value:<#6x}  {name:13}  {meaning:26}  {count:width$}  {shown:>7}{bar}"
            )?;
        }
        if report.counts.histogram.is_some() {
            writeln!(out, "\n flag  {:>width$}  percent  names", "count")?;
        }
        for (value, count) in report.histogram() {
            let percent = Percent { part: count, whole }.with_sign();
            writeln!(out, "{value:5}  {count:width$}  {percent:>7}  {}", flag::names(value))?;
        }
    }
    Ok(())
}

/// In eighths of a cell, and never nothing: a bit that is set at all should show.
fn bar(percent: f64) -> String {
    let eighths = ((percent / 100.0 * BAR_CELLS * 8.0).round() as usize).max(1);
    let partial = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
    format!(" {}{partial}", "█".repeat(eighths / 8))
}
