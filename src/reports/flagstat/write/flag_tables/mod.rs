//! How each of the optional FLAG tables is spelled, for the writers and for the reader.

mod bits;
mod histogram;

use std::io::{self, Write};

use super::Terminal;
use crate::{
    error::Result,
    reports::flagstat::{
        FlagReport,
        count::{TableEntry, TableKind},
    },
};

pub(crate) trait TableForm {
    /// The table's option without its dashes, and its member in JSON.
    fn name(&self) -> &'static str;

    /// The word for a key, which starts its label in TSV and its column's name in a table.
    fn word(&self) -> &'static str;

    fn key_name(&self, key: u16) -> String;

    /// The inverse of [`Self::key_name`].
    fn parse_key(&self, name: &str) -> Result<u16>;

    /// What follows the key's name in TSV.
    fn tsv_note(&self, _key: u16) -> Option<String> {
        None
    }

    fn write_text(
        &self,
        out: &mut dyn Write,
        entries: &[TableEntry],
        layout: TextWidths,
    ) -> io::Result<()>;

    /// What `words` are in the text form, given whether the table `has_begun` above them.
    fn read_text<'a>(&self, words: &[&'a str], has_begun: bool) -> Option<TextLine<'a>>;

    /// Fails unless `entries` can be the whole table of so many `records`.
    fn check(&self, entries: &[TableEntry], records: u64) -> Result<()>;
}

/// A line of a table as text.
pub(crate) enum TextLine<'a> {
    /// A heading, or the rest of a line that was wrapped.
    Frame,
    Entry {
        key: &'a str,
        count: &'a str,
    },
}

/// What the rows of a table as text have in common.
#[derive(Clone, Copy)]
pub(crate) struct TextWidths {
    /// The records that the percentages are of.
    whole: u64,
    count_width: usize,
    /// The terminal's width, if the text goes to one.
    width: Option<usize>,
}

pub(crate) fn form_of(kind: TableKind) -> &'static dyn TableForm {
    match kind {
        TableKind::Bits => &bits::BitsForm,
        TableKind::Histogram => &histogram::HistogramForm,
    }
}

/// The tables that `report` has, each with its form.
pub(crate) fn of(
    report: &FlagReport,
) -> impl Iterator<Item = (&'static dyn TableForm, Vec<TableEntry>)> {
    TableKind::ALL
        .into_iter()
        .filter_map(|kind| Some((form_of(kind), report.counts.tables.entries(kind)?)))
}

/// Writes the tables of `report` as text. On a terminal they fit its width.
pub(crate) fn write(
    out: &mut dyn Write,
    report: &FlagReport,
    terminal: Option<Terminal>,
) -> io::Result<()> {
    of(report).try_for_each(|(form, entries)| {
        let whole = report.counts.stats.records();
        let count_width = whole.to_string().len().max("count".len());
        let layout =
            TextWidths { whole, count_width, width: terminal.map(|terminal| terminal.width) };
        form.write_text(out, &entries, layout)
    })
}

fn is_percent(word: &str) -> bool {
    word.ends_with('%') || word == "N/A"
}
