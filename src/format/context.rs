//! What the readers of all formats are given, and where they leave warnings.

use std::{
    io::BufRead,
    sync::{Mutex, OnceLock},
};

use super::cram_options::CramOptions;
use crate::{
    error::{Error, Result, Warning},
    input::{Indexed, Input},
    name::Name,
    parallel::{Pool, lock},
    records::{Shortfall, Wanted},
    simd::Isa,
};

pub(crate) struct Context<'a> {
    pub(crate) wanted: Wanted,
    pub(crate) isa: Isa,
    pub(crate) pool: &'a Pool,
    pub(crate) verify: bool,
    /// If this is set, a missing EOF marker is an error, and this advice ends its message.
    pub(crate) advice_on_missing_eof: Option<&'static str>,
    /// The bytes of a BAM or SAM input that go into one job.
    pub(crate) chunk_bytes: usize,
    /// The input's name, from which a CRAM's reads may have theirs.
    pub(crate) file: &'a [u8],
    pub(crate) cram: &'a CramOptions,
    /// The input with its index, if only the parts of it that the collector needs are to be read.
    pub(crate) indexed: Option<&'a Indexed>,
    pub(crate) warnings: Mutex<Vec<Warning>>,
    pub(crate) shortfall: OnceLock<Shortfall>,
}

impl Context<'_> {
    pub(crate) fn warn(&self, warning: Warning) {
        let mut warnings = lock(&self.warnings);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// Whether so much of a CRAM is needed that skipping the rest does not pay.
    pub(super) fn reads_all_blocks(&self) -> bool {
        self.verify || self.wanted.qualities
    }

    /// Consumes what follows the `end` of the data. An editor or `echo` may have added white space.
    pub(super) fn pass_trailing_bytes(&self, input: &mut Input, end: &str) -> Result<()> {
        let offset = input.position();
        while let bytes @ [first, ..] = input.fill_buf()? {
            if !first.is_ascii_whitespace() {
                let excerpt = Name::excerpt(input.peek(Name::EXCERPT_BYTES + 1)?);
                let error = Error::damaged(format!("there are bytes after the {end}"));
                return Err(error.with_detail(excerpt).at(format_args!("byte {offset}")));
            }
            let blank = bytes.len() - bytes.trim_ascii_start().len();
            input.consume(blank);
        }
        if input.position() > offset {
            self.warn(Warning::TrailingWhiteSpace);
        }
        Ok(())
    }

    pub(super) fn eof_marker_missing_at(&self, offset: u64) -> Result<()> {
        if self.verify || self.advice_on_missing_eof.is_some() {
            let error = Error::damaged(Warning::MissingEofMarker.to_string());
            let error = self.advice_on_missing_eof.into_iter().fold(error, Error::with_advice);
            return Err(error.at(format_args!("byte {offset}")));
        }
        self.warn(Warning::MissingEofMarker);
        Ok(())
    }
}
