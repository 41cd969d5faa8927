//! The lines of a saved report, whatever an editor did to their ends, and the text around them.

use std::io::BufRead;

use super::{
    part,
    row_line::{is_separator, letters_and_digits},
};
use crate::{
    error::{Error, Result},
    input::Input,
    limits,
};

/// A first look ahead of this size has most lines and most JSON objects whole.
const FIRST_LOOK_BYTES: usize = 4096;
/// The letters of each line that starts a report or one of its tables.
const FIRST_LINES: [&str; 6] =
    ["intotalqcpassed", "totalqcpassed", "filegrouptotal", "notknown", "bitvalue", "flagcount"];

pub(super) struct Lines<'a> {
    input: Input<'a>,
    line_ends: u64,
    is_after_carriage_return: bool,
    /// The number of the line that was last taken.
    number: u64,
    is_ended: bool,
    skipped: u64,
}

impl<'a> Lines<'a> {
    pub(super) fn new(input: Input<'a>) -> Self {
        Self {
            input,
            line_ends: 0,
            is_after_carriage_return: false,
            number: 0,
            is_ended: true,
            skipped: 0,
        }
    }

    /// Puts the number of the line that was last taken in front of `error`.
    pub(super) fn at(&self, error: Error) -> Error {
        error.at(format_args!("line {}", self.number))
    }

    /// Whether the line that was last taken had its line end.
    pub(super) fn is_ended(&self) -> bool {
        self.is_ended
    }

    /// The number of lines of other text so far.
    pub(super) fn skipped(&self) -> u64 {
        self.skipped
    }

    /// Counts lines that were taken as other text after all.
    pub(super) fn add_skipped(&mut self, lines: u64) {
        self.skipped += lines;
    }

    /// Shows `look` more and more of the bytes ahead, until it answers or has seen them all.
    pub(super) fn look_ahead<T>(&mut self, look: impl Fn(&[u8]) -> Option<T>) -> Result<Option<T>> {
        let mut wanted = FIRST_LOOK_BYTES;
        loop {
            let bytes = self.input.peek(wanted)?;
            match look(bytes) {
                None if bytes.len() == wanted => wanted = limits::SAVED_ITEM.check(2 * wanted)?,
                answer => return Ok(answer),
            }
        }
    }

    /// Passes `count` bytes that [`Self::look_ahead`] has shown.
    pub(super) fn consume(&mut self, count: usize) -> Result<()> {
        self.number = self.line_ends + 1;
        for &byte in self.input.peek(count)? {
            self.line_ends +=
                u64::from(byte == b'\r' || byte == b'\n' && !self.is_after_carriage_return);
            self.is_after_carriage_return = byte == b'\r';
        }
        self.input.consume(count);
        Ok(())
    }

    /// The next line that holds more than spaces and empty cells.
    pub(super) fn peek(&mut self) -> Result<Option<String>> {
        Ok(self.peek_with_length()?.map(|(line, _)| line))
    }

    /// Takes the line that [`Self::peek`] gives.
    pub(super) fn next(&mut self) -> Result<Option<String>> {
        let Some((line, length)) = self.peek_with_length()? else { return Ok(None) };
        self.is_ended = matches!(self.input.peek(length)?, [.., b'\n' | b'\r']);
        self.consume(length).and(Ok(Some(line)))
    }

    fn peek_with_length(&mut self) -> Result<Option<(String, usize)>> {
        loop {
            let end = self.look_ahead(|bytes| memchr::memchr2(b'\n', b'\r', bytes))?;
            let bytes = self.input.peek(end.map_or(limits::SAVED_ITEM.most, |end| end + 1))?;
            let (line, length) = (tidy(bytes), bytes.len());
            if length == 0 || line.contains(|c| !is_separator(c)) {
                return Ok((length > 0).then_some((line, length)));
            }
            let number = self.number;
            self.consume(length)?;
            self.number = number;
        }
    }

    /// What follows `heading`, if the next line starts with that.
    pub(super) fn next_after(&mut self, heading: &str) -> Result<Option<String>> {
        if !self.peek()?.is_some_and(|line| line.trim().starts_with(heading)) {
            return Ok(None);
        }
        Ok(self.next()?.and_then(|line| Some(line.trim().strip_prefix(heading)?.into())))
    }

    /// Passes a title or a log line, but no part of a report.
    pub(super) fn skip_other_text(&mut self) -> Result<()> {
        let line = self.next()?.unwrap_or_default();
        self.skipped += 1;
        let is_cut_off = !self.is_ended && is_start_of_first_line(line.trim());
        if is_cut_off || part::is_report_line(line.as_bytes()) {
            return Err(part::stray(&line));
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
