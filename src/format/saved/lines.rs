//! The lines of a saved report, whatever an editor did to their ends, and the text around them.

use std::io::{self, BufRead, Read};

use super::row_line::{RowLine, is_separator, letters_and_digits};
use crate::{
    error::{Error, Result},
    input::{Input, sniff},
    limits,
    name::Name,
    stats::Row,
};

/// Enough to tell a table's header by.
pub(super) const START_BYTES: usize = 1024;
/// The letters of each line that starts a report or one of its tables.
const FIRST_LINES: [&str; 6] =
    ["intotalqcpassed", "totalqcpassed", "file", "notknown", "bitvalue", "flagcount"];

pub(super) struct Lines<'a> {
    input: Input<'a>,
    line_ends: u64,
    /// Of the line that was last taken.
    number: u64,
    is_ended: bool,
    skipped: u64,
}

impl<'a> Lines<'a> {
    pub(super) fn new(input: Input<'a>) -> Self {
        Self { input, line_ends: 0, number: 0, is_ended: true, skipped: 0 }
    }

    pub(super) fn at(&self, error: Error) -> Error {
        error.at(format_args!("line {}", self.number))
    }

    /// Whether the line that was last taken had its line feed.
    pub(super) fn is_ended(&self) -> bool {
        self.is_ended
    }

    pub(super) fn skipped(&self) -> u64 {
        self.skipped
    }

    /// The start of the next line that holds more than spaces and empty cells.
    pub(super) fn peek(&mut self) -> Result<Option<String>> {
        while let Some(start) =
            self.input.peek(START_BYTES)?.split_inclusive(|&byte| byte == b'\n').next()
        {
            let (line, length) = (tidy(start), start.len());
            if line.contains(|c| !is_separator(c)) {
                return Ok(Some(line));
            }
            self.consume(length);
        }
        Ok(None)
    }

    /// The whole of that line.
    pub(super) fn next(&mut self) -> Result<Option<String>> {
        if self.peek()?.is_none() {
            return Ok(None);
        }
        self.number = self.line_ends + 1;
        let (mut bytes, most) = (Vec::new(), limits::SAVED_ITEM.most as u64 + 1);
        limits::SAVED_ITEM.check(self.take(most).read_until(b'\n', &mut bytes)?)?;
        self.is_ended = bytes.ends_with(b"\n");
        Ok(Some(tidy(&bytes)))
    }

    /// What follows `heading`, if the next line starts with that.
    pub(super) fn next_after(&mut self, heading: &str) -> Result<Option<String>> {
        if !self.peek()?.is_some_and(|line| line.trim().starts_with(heading)) {
            return Ok(None);
        }
        Ok(self.next()?.and_then(|line| Some(line.trim().strip_prefix(heading)?.into())))
    }

    /// Passes a title or a log line, but not what is left of a report.
    pub(super) fn skip_other_text(&mut self) -> Result<()> {
        let line = self.next()?.unwrap_or_default();
        self.skipped += 1;
        let words = Vec::from_iter(line.split_whitespace().take(2));
        let is_row = matches!(words[..], [count, "+"] if count.parse::<u64>().is_ok())
            || RowLine::parse(line.trim()).is_some_and(|it| {
                it.counts.len() == 2 && it.row().is_some_and(|row| row != Row::Total)
            })
            || sniff::is_report_end(line.as_bytes())
            || line.contains(Row::MateOnOtherChr.key());
        if is_row || !self.is_ended && is_start_of_first_line(line.trim()) {
            let error = Error::damaged("this is part of a report that is cut short");
            return Err(error.with_detail(Name::excerpt(line.as_bytes())));
        }
        Ok(())
    }
}

fn is_start_of_first_line(line: &str) -> bool {
    let words = line.trim_start_matches(|c: char| c.is_ascii_digit() || " \t#%.".contains(c));
    let letters = letters_and_digits(words);
    words.is_empty()
        || !letters.is_empty() && FIRST_LINES.iter().any(|first| first.starts_with(&letters))
}

fn tidy(line: &[u8]) -> String {
    // Files that were joined bring their byte-order marks and end-of-file characters along.
    let line = String::from_utf8_lossy(line);
    line.trim_start_matches(['\u{feff}', '\x1a']).trim_end_matches(['\r', '\n', '\x1a']).into()
}

impl Read for Lines<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Lines<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.input.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        let consumed = self.input.peek(count).unwrap_or_default();
        self.line_ends += consumed.iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.input.consume(count);
    }
}
