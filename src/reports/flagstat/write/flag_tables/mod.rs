//! Defines how the optional FLAG tables, `--bits` and `--histogram`, appear in each output format.
//!
//! Each table implements [`TableForm`]. The writers and the reader of saved reports both go through
//! that trait, so they agree on the spelling and need no code for a particular table.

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

/// How one FLAG table is written and read back. A table maps keys to numbers of records. A key is a
/// bit's position for `--bits`, and a whole FLAG value for `--histogram`.
pub(crate) trait TableForm {
    /// Returns the table's name, which is both its option without the dashes and its key in JSON.
    fn name(&self) -> &'static str;

    /// Returns the word that goes before a key's name in a TSV label (`bit PAIRED`) and in a column
    /// name of `-O table` (`bit_PAIRED`).
    fn word(&self) -> &'static str;

    /// Returns `key` as reports spell it.
    fn key_name(&self, key: u16) -> String;

    /// Parses a name that [`Self::key_name`] returned.
    fn parse_key(&self, name: &str) -> Result<u16>;

    /// Returns the text, if any, that follows the key's name in a TSV label.
    fn tsv_note(&self, _key: u16) -> Option<String> {
        None
    }

    /// Writes the table in the text format: a blank line, a heading, and then the entries.
    fn write_text(
        &self,
        out: &mut dyn Write,
        entries: &[TableEntry],
        layout: TextWidths,
    ) -> io::Result<()>;

    /// Interprets a line of a saved text report, split into `words`. Returns `None` if the line is
    /// not part of this table. `has_begun` says whether an earlier line of the report was.
    fn read_text<'a>(&self, words: &[&'a str], has_begun: bool) -> Option<TextLine<'a>>;

    /// Checks that `entries`, read from a saved report, can be the complete table for a report with
    /// this many `records`.
    fn check(&self, entries: &[TableEntry], records: u64) -> Result<()>;
}

/// A line of a FLAG table in a saved report.
pub(crate) enum TextLine<'a> {
    /// A line without a count: the heading, or the continuation of a wrapped line.
    Frame,
    /// A key and its number of records, both still unparsed.
    Entry { key: &'a str, count: &'a str },
}

/// What is needed to lay out every line of a FLAG table in the text format.
#[derive(Clone, Copy)]
pub(crate) struct TextWidths {
    /// The number of records in the report, which is the denominator of the percentages.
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

/// Returns the form and the entries of each FLAG table that `report` has.
pub(crate) fn of(
    report: &FlagReport,
) -> impl Iterator<Item = (&'static dyn TableForm, Vec<TableEntry>)> {
    TableKind::ALL
        .into_iter()
        .filter_map(|kind| Some((form_of(kind), report.counts.tables.entries(kind)?)))
}

/// Writes the FLAG tables of `report` in the text format, fitted to the width of any `terminal`.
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

/// Returns whether `word` looks like a printed percentage, which is `N/A` when undefined.
fn is_percent(word: &str) -> bool {
    word.ends_with('%') || word == "N/A"
}
