//! What the readers of all formats are given, and where they leave warnings.

use std::sync::Mutex;

use crate::{
    error::{Error, Result, Warning},
    parallel::{Pool, lock},
    stats::Query,
};

pub(crate) struct Context<'a> {
    pub(crate) query: &'a Query,
    pub(crate) pool: &'a Pool,
    pub(crate) verify: bool,
    /// Input bytes a job, for BAM and SAM.
    pub(crate) chunk_bytes: usize,
    pub(crate) warnings: Mutex<Vec<Warning>>,
}

impl Context<'_> {
    pub(crate) fn warn(&self, warning: Warning) {
        let mut warnings = lock(&self.warnings);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    pub(super) fn eof_marker_missing_at(&self, offset: u64) -> Result<()> {
        if self.verify {
            let cause = Warning::MissingEofMarker.to_string();
            return Err(Error::damaged(cause).at(format_args!("byte {offset}")));
        }
        self.warn(Warning::MissingEofMarker);
        Ok(())
    }
}
