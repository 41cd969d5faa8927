//! Writes and reads back the table of `--histogram`, which gives the number of records with each
//! FLAG value, together with the names of the bits in that value.

use std::io::{self, Write};

use super::{TableEntry, TableForm, TextLine, TextWidths, is_percent};
use crate::{
    error::{Error, Result, ensure},
    records::flag,
    reports::flagstat::write::percent::Percent,
};

pub(crate) struct HistogramForm;

impl TableForm for HistogramForm {
    fn name(&self) -> &'static str {
        "histogram"
    }

    fn word(&self) -> &'static str {
        "flag"
    }

    fn key_name(&self, flag: u16) -> String {
        flag.to_string()
    }

    fn parse_key(&self, name: &str) -> Result<u16> {
        name.parse().map_err(|_| Error::not_a("a FLAG", name))
    }

    fn tsv_note(&self, flag: u16) -> Option<String> {
        Some(flag::names(flag))
    }

    fn write_text(
        &self,
        out: &mut dyn Write,
        entries: &[TableEntry],
        layout: TextWidths,
    ) -> io::Result<()> {
        let TextWidths { whole, count_width, width } = layout;
        writeln!(out, "\n flag  {:>count_width$}  percent  names", "count")?;
        for &(value, count) in entries {
            let percent = Percent { part: count, whole }.with_sign();
            let mut line = format!("{value:5}  {count:count_width$}  {percent:>7}  ");
            let indent = line.len();
            // On a terminal, wrap the list of names after a comma.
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

    fn read_text<'a>(&self, words: &[&'a str], has_begun: bool) -> Option<TextLine<'a>> {
        let is_names =
            |word: &str| word.split_terminator(',').all(|it| flag::bit_named(it).is_some());
        match *words {
            ["flag", "count", ..] => Some(TextLine::Frame),
            [key, count, percent, _] if has_begun && is_percent(percent) => {
                Some(TextLine::Entry { key, count })
            }
            // This is the continuation of a list of names that was wrapped.
            [names] if has_begun && is_names(names) => Some(TextLine::Frame),
            _ => None,
        }
    }

    fn check(&self, entries: &[TableEntry], records: u64) -> Result<()> {
        let sum: u128 = entries.iter().map(|&(_, count)| u128::from(count)).sum();
        ensure!(
            sum == records.into(),
            "the histogram does not add up to the total; is it cut short?"
        );
        Ok(())
    }
}
