//! Reads a file of saved reports line by line, for the parsers of all the formats.
//!
//! It accepts LF, CRLF and CR line ends, passes over blank lines, keeps the line number for error
//! messages, and counts the lines of other text that are skipped. The JSON parser, whose objects
//! span lines, can also look ahead at the raw bytes.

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

/// The number of bytes that a look-ahead starts with, enough for most lines and JSON objects.
const FIRST_LOOK_BYTES: usize = 4096;
/// How the first line of a report or of a FLAG table starts, reduced to lowercase letters.
const FIRST_LINES: [&str; 6] =
    ["intotalqcpassed", "totalqcpassed", "filegrouptotal", "notknown", "bitvalue", "flagcount"];

/// A cursor in a file of saved reports.
pub(super) struct LineCursor<'a> {
    input: Input<'a>,
    /// The number of line ends that have been consumed.
    line_ends: u64,
    /// Whether the last byte consumed was CR, so that a following LF is not counted as well.
    is_after_carriage_return: bool,
    /// The number of the line that was last consumed, counting from 1.
    number: u64,
    is_ended: bool,
    skipped: u64,
}

impl<'a> LineCursor<'a> {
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

    /// Puts the number of the line that was last consumed in front of `error`.
    pub(super) fn at(&self, error: Error) -> Error {
        error.at(format_args!("line {}", self.number))
    }

    /// Returns whether the last line that [`Self::next`] returned had a line end. If it had none,
    /// the file may be truncated.
    pub(super) fn is_ended(&self) -> bool {
        self.is_ended
    }

    /// Returns the number of lines that have been skipped so far as not belonging to any report.
    pub(super) fn skipped(&self) -> u64 {
        self.skipped
    }

    /// Counts as skipped some lines that a parser consumed before it found them to be other text.
    pub(super) fn add_skipped(&mut self, lines: u64) {
        self.skipped += lines;
    }

    /// Calls `look` on ever more of the upcoming bytes, without consuming them, until it returns
    /// `Some` or has seen the rest of the file. Fails if that takes more bytes than
    /// [`limits::SAVED_ITEM`] allows.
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

    /// Advances past `count` bytes that [`Self::look_ahead`] has shown, and counts their line ends.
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

    /// Returns the next line that holds more than spaces and empty cells, without consuming it.
    pub(super) fn peek(&mut self) -> Result<Option<String>> {
        Ok(self.peek_with_length()?.map(|(line, _)| line))
    }

    /// Consumes and returns the line that [`Self::peek`] would return.
    pub(super) fn next(&mut self) -> Result<Option<String>> {
        let Some((line, length)) = self.peek_with_length()? else { return Ok(None) };
        self.is_ended = matches!(self.input.peek(length)?, [.., b'\n' | b'\r']);
        self.consume(length).and(Ok(Some(line)))
    }

    /// Consumes any blank lines, then returns the next line and its length in bytes in the file.
    fn peek_with_length(&mut self) -> Result<Option<(String, usize)>> {
        loop {
            let end = self.look_ahead(|bytes| memchr::memchr2(b'\n', b'\r', bytes))?;
            let bytes = self.input.peek(end.map_or(limits::SAVED_ITEM.most, |end| end + 1))?;
            let (line, length) = (tidy(bytes), bytes.len());
            if length == 0 || line.contains(|c| !is_separator(c)) {
                return Ok((length > 0).then_some((line, length)));
            }
            // Errors should point at the last line that had content, not at a blank line after it.
            let number = self.number;
            self.consume(length)?;
            self.number = number;
        }
    }

    /// If the next line starts with `heading`, consumes the line and returns the rest of it.
    pub(super) fn next_after(&mut self, heading: &str) -> Result<Option<String>> {
        if !self.peek()?.is_some_and(|line| line.trim().starts_with(heading)) {
            return Ok(None);
        }
        Ok(self.next()?.and_then(|line| Some(line.trim().strip_prefix(heading)?.into())))
    }

    /// Skips one line of other text, such as a title or a log line. Fails if the line belongs to a
    /// report, or if it lacks a line end and could be the truncated start of one.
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

/// Returns whether `line` could be what truncation left of the first line of a report or of a FLAG
/// table.
fn is_start_of_first_line(line: &str) -> bool {
    let words = line.trim_start_matches(|c: char| c.is_ascii_digit() || " \t#%.".contains(c));
    let letters = letters_and_digits(words);
    words.is_empty()
        || !letters.is_empty() && FIRST_LINES.iter().any(|first| first.starts_with(&letters))
}

/// Decodes `line`, and removes its line end and any byte-order mark or DOS end-of-file character.
fn tidy(line: &[u8]) -> String {
    // When files are joined, these marks end up in the middle, so every line is checked for them.
    let line = String::from_utf8_lossy(line);
    line.trim_start_matches(['\u{feff}', '\x1a']).trim_end_matches(['\r', '\n', '\x1a']).into()
}
