//! A series of reports in one format.

use std::io::{self, Write};

use super::{Encoding, Style, brief::Brief, flag_tables, json, json_lines, table, text, tsv};
use crate::reports::flagstat::FlagReport;

/// Writes a whole document. Unless it is labelled, there is one report.
pub(crate) fn write(out: &mut dyn Write, reports: &[FlagReport], style: Style) -> io::Result<()> {
    Document::new(style).write(out, reports)
}

/// Writes reports as they come, so that a run that is stopped leaves a sound document.
pub(crate) struct Document {
    pub(crate) style: Style,
    /// Whether everything waits for the end.
    pub(crate) is_held: bool,
    has_begun: bool,
    held: Vec<FlagReport>,
    /// Stands in for the table on a terminal.
    brief: Option<Brief>,
}

impl Document {
    pub(crate) fn new(style: Style) -> Self {
        let brief = style.terminal.filter(|_| style.encoding == Encoding::Table).map(Brief::new);
        Self { style, is_held: false, has_begun: false, held: Vec::new(), brief }
    }

    pub(crate) fn add(
        &mut self,
        out: &mut dyn Write,
        mut reports: Vec<FlagReport>,
    ) -> io::Result<()> {
        let must_wait = match self.style.encoding {
            // An array needs its end.
            Encoding::Json => true,
            // The columns depend on the bits and values of every row.
            Encoding::Table => reports.iter().any(|report| report.counts.tables.has_any()),
            _ => false,
        };
        if !must_wait && !self.is_held {
            return self.write(out, &reports);
        }
        self.held.append(&mut reports);
        Ok(())
    }

    pub(crate) fn finish(mut self, out: &mut dyn Write) -> io::Result<()> {
        let held = std::mem::take(&mut self.held);
        if !self.has_begun {
            self.write(out, &held)?;
        }
        let Some(brief) = self.brief else { return Ok(()) };
        brief.finish(out)?;
        held.iter().try_for_each(|report| {
            writeln!(out)?;
            text::write_headings(out, report)?;
            flag_tables::write(out, report, self.style.terminal)
        })
    }

    fn write(&mut self, out: &mut dyn Write, reports: &[FlagReport]) -> io::Result<()> {
        let (style, is_first) = (self.style, !std::mem::replace(&mut self.has_begun, true));
        match style.encoding {
            Encoding::Text => text::write(out, reports, style, is_first),
            Encoding::Json => json::write(out, reports, style.labelled),
            Encoding::Tsv => {
                reports.iter().try_for_each(|report| tsv::write(out, report, style.labelled))
            }
            Encoding::Table if let Some(brief) = &mut self.brief => brief.write(out, reports),
            Encoding::Table => table::write(out, reports, is_first),
            Encoding::JsonLines => reports.iter().try_for_each(|it| json_lines::write(out, it)),
        }
    }
}
