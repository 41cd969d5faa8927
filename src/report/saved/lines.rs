//! The lines of a saved report, whatever an editor did to their ends.

use std::io::{BufRead, Read};

use crate::{
    error::{Error, Result},
    input::{Input, sniff},
    limits,
};

/// Enough to tell a table's header by.
const START_BYTES: usize = 1024;

pub(super) struct Lines<'a> {
    input: Input<'a>,
    number: u64,
}

impl<'a> Lines<'a> {
    pub(super) fn new(input: Input<'a>) -> Self {
        Self { input, number: 0 }
    }

    pub(super) fn into_input(self) -> Input<'a> {
        self.input
    }

    pub(super) fn at(&self, error: Error) -> Error {
        error.at(format_args!("line {}", self.number))
    }

    /// The start of what comes next, up to the end of its line.
    pub(super) fn peek_start(&mut self) -> Result<&[u8]> {
        let start = self.input.peek(START_BYTES)?.trim_ascii_start();
        Ok(start.split(|&byte| byte == b'\n').next().unwrap_or(start))
    }

    /// Skips titles and log lines, and returns how many.
    pub(super) fn skip_to_report(&mut self) -> Result<u64> {
        let mut skipped = 0;
        while !sniff::is_report_start(self.peek_start()?) && self.next()?.is_some() {
            skipped += 1;
        }
        Ok(skipped)
    }

    /// The next line that holds more than spaces and empty cells, without its ending.
    pub(super) fn next(&mut self) -> Result<Option<String>> {
        let mut bytes = Vec::new();
        loop {
            bytes.clear();
            let most = limits::SAVED_ITEM.most as u64 + 1;
            if limits::SAVED_ITEM
                .check((&mut self.input).take(most).read_until(b'\n', &mut bytes)?)?
                == 0
            {
                return Ok(None);
            }
            self.number += 1;
            // Files that were joined bring their byte-order marks along.
            let line = String::from_utf8_lossy(&bytes);
            let line = line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n', '\x1a']);
            if line.contains(|c: char| !c.is_whitespace() && !",;\"".contains(c)) {
                return Ok(Some(line.into()));
            }
        }
    }
}
