//! samtools' default format, and the per-bit and per-FLAG tables that can follow it.

use std::{
    fmt,
    io::{self, Write},
};

use super::{Report, Style, percent::Percent};
use crate::{
    flag,
    stats::{Row, Stats},
};

pub(super) const FILE_HEADING: &str = "# file: ";
pub(super) const GROUP_HEADING: &str = "# group: ";
pub(super) const TOTAL_NOTE: &str = " (QC-passed reads + QC-failed reads)";
const BAR_CELLS: f64 = 10.0;

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Formatting each piece would take longer than counting, with thousands of groups.
        let (mut text, mut digits) = (String::with_capacity(1024), itoa::Buffer::new());
        for &row in Row::ALL {
            text.extend([digits.format(self.passed(row)), " + "]);
            text.extend([digits.format(self.failed(row)), " "]);
            match self.columns.each_ref().map(|column| Percent::of(row, column)) {
                [Some(passed), Some(failed)] => {
                    text.extend([
                        row.label(),
                        " (",
                        &passed.with_sign(),
                        " : ",
                        &failed.with_sign(),
                        ")\n",
                    ]);
                }
                _ if row == Row::Total => text.extend(["in ", row.label(), TOTAL_NOTE, "\n"]),
                _ => text.extend([row.label(), "\n"]),
            }
        }
        f.write_str(&text)
    }
}

pub(super) fn write(out: &mut dyn Write, reports: &[Report], style: Style) -> io::Result<()> {
    for (index, report) in reports.iter().enumerate() {
        if style.labelled {
            writeln!(out, "{}{FILE_HEADING}{}", if index > 0 { "\n" } else { "" }, report.file)?;
            report.group.iter().try_for_each(|group| writeln!(out, "{GROUP_HEADING}{group}"))?;
        }
        write!(out, "{}", report.counts.stats)?;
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
