//! Writes a series of flagstat reports to one output, in one format. Such an output is called a
//! document. This file calls the format's writer, and holds back reports that cannot be written
//! until all of them are known.

use std::io::{self, Write};

use super::{Encoding, Style, brief::Brief, flag_tables, json, json_lines, table, text, tsv};
use crate::reports::flagstat::FlagReport;

/// Writes `reports` as a complete document. Unless `style` is labelled, there must be only one
/// report, since samtools' formats would not say which is which.
pub(crate) fn write(out: &mut dyn Write, reports: &[FlagReport], style: Style) -> io::Result<()> {
    Document::new(style).write(out, reports)
}

/// Writes reports as they arrive, where the format allows, so that an interrupted run leaves a
/// valid document of the inputs that were finished.
pub(crate) struct Document {
    pub(crate) style: Style,
    /// Whether all reports are held until [`Self::finish`], whatever the format. The command sets
    /// this when its output is also one of its inputs, as in `flagcount * > all`.
    pub(crate) is_held: bool,
    /// Whether the format's writer has been called, so that any header has been written.
    has_begun: bool,
    /// The reports that wait for [`Self::finish`].
    held: Vec<FlagReport>,
    /// The writer of the short table that replaces `-O table` on a terminal.
    brief: Option<Brief>,
}

impl Document {
    pub(crate) fn new(style: Style) -> Self {
        let brief = style.terminal.filter(|_| style.encoding == Encoding::Table).map(Brief::new);
        Self { style, is_held: false, has_begun: false, held: Vec::new(), brief }
    }

    /// Writes `reports` now if possible, and otherwise holds them until [`Self::finish`].
    pub(crate) fn add(
        &mut self,
        out: &mut dyn Write,
        mut reports: Vec<FlagReport>,
    ) -> io::Result<()> {
        let must_wait = match self.style.encoding {
            // A JSON array is not valid until it is closed, so it is written in one piece.
            Encoding::Json => true,
            // The header needs a column for each FLAG bit or value that any report shows.
            Encoding::Table => reports.iter().any(|report| report.counts.tables.has_any()),
            _ => false,
        };
        if !must_wait && !self.is_held {
            return self.write(out, &reports);
        }
        self.held.append(&mut reports);
        Ok(())
    }

    /// Writes the reports that were held, and ends the document.
    pub(crate) fn finish(mut self, out: &mut dyn Write) -> io::Result<()> {
        let held = std::mem::take(&mut self.held);
        if !self.has_begun {
            self.write(out, &held)?;
        }
        let Some(brief) = self.brief else { return Ok(()) };
        brief.finish(out)?;
        // The short table has no columns for the FLAG tables, so they follow it as text.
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
