//! The tables of `--bits` and `--histogram` as text. On a terminal they fit its width.

use std::io::{self, Write};

use super::{Report, Terminal, percent::Percent};
use crate::records::flag;

const MEANING_WIDTH: usize = 26;
/// Of a row of bits, but for its meaning, its count and its bar.
const BITS_WIDTH: usize = 37;
const BAR_CELLS: std::ops::RangeInclusive<usize> = 3..=10;

pub(super) fn write(
    out: &mut dyn Write,
    report: &Report,
    terminal: Option<Terminal>,
) -> io::Result<()> {
    if !report.has_tables() {
        return Ok(());
    }
    let whole = report.counts.stats.records();
    let layout = Layout {
        whole,
        count_width: whole.to_string().len().max("count".len()),
        width: terminal.map(|terminal| terminal.width),
    };
    if report.counts.bits.is_some() {
        layout.write_bits(out, report)?;
    }
    if report.counts.histogram.is_some() {
        layout.write_histogram(out, report)?;
    }
    Ok(())
}

struct Layout {
    whole: u64,
    count_width: usize,
    width: Option<usize>,
}

impl Layout {
    fn write_bits(&self, out: &mut dyn Write, report: &Report) -> io::Result<()> {
        let Self { whole, count_width, .. } = *self;
        let room = self.width.map(|width| width.saturating_sub(BITS_WIDTH + count_width));
        let beside_meaning = room.map(|room| room.checked_sub(MEANING_WIDTH + 2));
        let column = |text: &str| match beside_meaning {
            Some(None) => String::new(),
            _ => format!("{text:MEANING_WIDTH$}  "),
        };
        let cells =
            beside_meaning.flatten().or(room).unwrap_or(0).saturating_sub(1).min(*BAR_CELLS.end());

        writeln!(
            out,
            "\nbit  value   name           {}{:>count_width$}  percent",
            column("meaning"),
            "count"
        )?;
        for (bit, count) in report.shown_bits() {
            let ((name, meaning), percent) = (flag::BITS[bit], Percent { part: count, whole });
            let (value, meaning, shown) = (1 << bit, column(meaning), percent.with_sign());
            let exact = percent.exact().filter(|_| count > 0 && BAR_CELLS.contains(&cells));
            let bar = exact.map_or(String::new(), |percent| bar(percent, cells));
            writeln!(
                out,
                "{bit:3}  {value:<#6x}  {name:13}  {meaning}{count:count_width$}  {shown:>7}{bar}"
            )?;
        }
        Ok(())
    }

    fn write_histogram(&self, out: &mut dyn Write, report: &Report) -> io::Result<()> {
        let Self { whole, count_width, width } = *self;
        writeln!(out, "\n flag  {:>count_width$}  percent  names", "count")?;
        for (value, count) in report.histogram() {
            let percent = Percent { part: count, whole }.with_sign();
            let mut line = format!("{value:5}  {count:count_width$}  {percent:>7}  ");
            let indent = line.len();
            for name in flag::names(value).split_inclusive(',') {
                if line.len() > indent && width.is_some_and(|width| line.len() + name.len() > width)
                {
                    writeln!(out, "{}", std::mem::replace(&mut line, " ".repeat(indent)))?;
                }
                line += name;
            }
            writeln!(out, "{line}")?;
        }
        Ok(())
    }
}

/// In eighths of a cell, and never nothing: a bit that is set at all should show.
fn bar(percent: f64, cells: usize) -> String {
    let eighths = ((percent / 100.0 * cells as f64 * 8.0).round() as usize).max(1);
    let partial = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
    format!(" {}{partial}", "█".repeat(eighths / 8))
}
