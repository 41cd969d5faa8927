//! What it means when no further whole block follows.

use super::block::{Start, at_block};
use crate::{
    error::{Error, Result},
    format::Context,
    input::{Input, log_text},
};

/// This many bytes after the last block are searched for a line of log text.
const EXAMINED_BYTES: usize = 1024;

pub(crate) enum Ending {
    OfData,
    /// Plain gzip goes on.
    OtherGzip,
}

impl Ending {
    /// `input` stands after the last whole block.
    pub(crate) fn of(input: &mut Input, after_eof_marker: bool, context: &Context) -> Result<Self> {
        let offset = input.position();
        let error = match Start::peek(input)? {
            Start::OtherGzip => return Ok(Self::OtherGzip),
            Start::NoGzip if after_eof_marker => {
                return context.pass_trailing_bytes(input, "EOF marker").and(Ok(Self::OfData));
            }
            Start::NoGzip => log_text::explain(
                Error::damaged("it does not start with the gzip magic number"),
                input.peek(EXAMINED_BYTES)?,
            ),
            Start::Undersized => Error::damaged("its size is less than its header's"),
            _ if !input.peek(1)?.is_empty() => Error::cut_short(),
            _ if after_eof_marker => return Ok(Self::OfData),
            _ => return context.eof_marker_missing_at(offset).and(Ok(Self::OfData)),
        };
        Err(at_block(error, offset))
    }
}
