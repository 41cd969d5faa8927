//! Writes the short form of `-O table` that is used on a terminal. The full table is too wide to
//! read there, so this form has only the few columns that people scan, aligned with spaces.

use std::io::{self, Write};

use console::measure_text_width;

use super::{Terminal, percent::Rate, table::UNKNOWN};
use crate::reports::flagstat::{FlagReport, count::Row};

/// The heading and the width of each column after the name. A width includes the gap before the
/// column.
type Headings = [(&'static str, usize); 4];
const WIDE: Headings = [("reads", 16), ("mapped", 9), ("properly paired", 17), ("duplicates", 12)];
/// Used instead of [`WIDE`] when that would leave too little room for the longest name.
const NARROW: Headings = [("reads", 14), ("mapped", 8), ("proper", 8), ("dups", 8)];

/// The percentages in the last three columns.
const RATES: [Rate; 3] = [
    Rate { row: Row::PrimaryMapped, base: Row::Primary },
    Rate { row: Row::ProperlyPaired, base: Row::Paired },
    Rate { row: Row::PrimaryDuplicates, base: Row::Primary },
];
/// The sentences that are printed below the table.
const NOTES: [&str; 2] =
    ["These are QC-passed primary reads.", "For all columns, use -o FILE or a pipe."];

/// Writes the short table a few rows at a time, as inputs finish.
pub(crate) struct Brief {
    terminal: Terminal,
    /// The width of the name column and the other columns, as in the last header that was written.
    layout: Option<(usize, Headings)>,
}

impl Brief {
    pub(crate) fn new(terminal: Terminal) -> Self {
        Self { terminal, layout: None }
    }

    /// Writes a row for each report. A header comes first if none has been written yet, or if a
    /// longer name has changed the layout.
    pub(crate) fn write(&mut self, out: &mut dyn Write, reports: &[FlagReport]) -> io::Result<()> {
        let name = |FlagReport { file, group, .. }: &FlagReport| match group {
            Some(group) => format!("{file} {group}"),
            None => file.to_string(),
        };
        let names = Vec::from_iter(reports.iter().map(name));
        let Terminal { width, name_width: longest } = &mut self.terminal;
        *longest = names.iter().map(|name| measure_text_width(name)).fold(*longest, usize::max);

        let room = |columns: Headings| width.saturating_sub(columns.iter().map(|it| it.1).sum());
        let columns = if *longest <= room(WIDE) { WIDE } else { NARROW };
        let name_width = (*longest).min(room(columns)).max("name".len());
        let layout = (name_width, columns);
        if self.layout.replace(layout) != Some(layout) {
            write_row(
                out,
                "name",
                columns.map(|(heading, _)| heading.into()),
                name_width,
                columns,
            )?;
        }
        for (name, report) in names.iter().zip(reports) {
            let [passed, _] = report.counts.columns();
            let [mapped, proper, duplicates] =
                RATES.map(|rate| rate.of(&passed).rounded().map(|it| it + "%"));
            let cells =
                [passed[Row::Primary as usize].map(with_commas), mapped, proper, duplicates];
            write_row(
                out,
                name,
                cells.map(|cell| cell.unwrap_or(UNKNOWN.into())),
                name_width,
                columns,
            )?;
        }
        Ok(())
    }

    /// Writes the notes below the table, on one line if they fit.
    pub(crate) fn finish(&self, out: &mut dyn Write) -> io::Result<()> {
        let fits = NOTES.concat().len() < self.terminal.width;
        writeln!(out, "\n{}", NOTES.join(if fits { " " } else { "\n" }))
    }
}

/// Writes one row. A name that is too long for its column gets a line of its own. It is never
/// truncated, because any part of it may be what distinguishes it from the other names.
fn write_row(
    out: &mut dyn Write,
    name: &str,
    cells: [String; 4],
    name_width: usize,
    columns: Headings,
) -> io::Result<()> {
    match name_width.checked_sub(measure_text_width(name)) {
        Some(padding) => write!(out, "{name}{:padding$}", "")?,
        None => write!(out, "{name}\n{:name_width$}", "")?,
    }
    for (cell, (_, width)) in cells.iter().zip(columns) {
        write!(out, " {cell:>0$}", width - 1)?;
    }
    writeln!(out)
}

pub(crate) fn with_commas(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", with_commas(count / 1000), count % 1000),
    }
}
