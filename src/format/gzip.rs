//! Ordinary gzip members, which only one thread can inflate.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

use super::{Context, bgzf::Start};
use crate::{
    error::{Error, Result},
    input::{Input, Source},
};

pub(super) fn gunzip<'a>(input: Input<'a>, context: &'a Context<'a>) -> Input<'a> {
    let member = Some(GzDecoder::new(Watched { input, failure: None }));
    Input::new(Source::stream(Members { member, context }))
}

struct Members<'a> {
    /// `None` after the last.
    member: Option<GzDecoder<Watched<'a>>>,
    context: &'a Context<'a>,
}

impl Members<'_> {
    fn inflate(&mut self, out: &mut [u8]) -> Result<usize> {
        while let Some(member) = &mut self.member {
            match member.read(out) {
                Ok(0) if !out.is_empty() => self.start_next()?,
                result => return result.map_err(|error| member.get_mut().explain(&error)),
            }
        }
        Ok(0)
    }

    fn start_next(&mut self) -> Result<()> {
        let Some(mut watched) = self.member.take().map(GzDecoder::into_inner) else {
            return Ok(());
        };
        let start = watched.input.peek(3)?;
        if start.is_empty() || matches!(Start::of(start), Start::NoGzip) {
            return self.context.pass_trailing_bytes(&mut watched.input, "end of the gzip data");
        }
        self.member = Some(GzDecoder::new(watched));
        Ok(())
    }
}

impl Read for Members<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        Ok(self.inflate(out)?)
    }
}

/// Keeps a failure to read, which flate2 would pass on like damage.
struct Watched<'a> {
    input: Input<'a>,
    failure: Option<io::Error>,
}

impl Watched<'_> {
    fn explain(&mut self, error: &io::Error) -> Error {
        let damage = match (self.failure.take(), error.kind()) {
            (Some(failure), _) => return failure.into(),
            (None, io::ErrorKind::UnexpectedEof) => Error::cut_short(),
            (None, _) => Error::damaged(error.to_string()),
        };
        damage.at(format_args!("gzip data at byte {}", self.input.position()))
    }
}

impl Read for Watched<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Watched<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.input.fill_buf().map_err(|error| self.failure.insert(error).kind().into())
    }

    fn consume(&mut self, count: usize) {
        self.input.consume(count);
    }
}
