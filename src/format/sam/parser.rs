//! Walks SAM lines: with vectors where it can, and piecewise where it cannot.

use super::{
    header::References, lines::LineSplitter, piecewise::PiecewiseLine, record::Interpreter,
};
use crate::{
    error::{Error, ErrorKind, Result},
    format::chunked::RecordParser,
    records::{Collector, Sink, Wanted},
    simd::{Isa, Portable, Simd, dispatch},
};

pub(super) struct Parser<'a> {
    interpreter: Interpreter<'a>,
    isa: Isa,
    /// The number of complete lines.
    lines: u64,
    line: PiecewiseLine,
}

impl<'a> Parser<'a> {
    pub(super) fn new(references: &'a References, wanted: Wanted, isa: Isa, lines: u64) -> Self {
        Self {
            interpreter: Interpreter::new(references, wanted),
            isa,
            lines,
            line: PiecewiseLine::default(),
        }
    }

    pub(super) fn into_unknown_reference(self) -> Option<Vec<u8>> {
        self.interpreter.unknown_reference
    }

    /// Counts sound, whole records from the front of `bytes` and returns the rest.
    #[inline(always)]
    fn feed_whole<'b>(
        &mut self,
        simd: impl Simd,
        bytes: &'b [u8],
        collector: &mut Collector<impl Sink>,
    ) -> &'b [u8] {
        let (mut lines, wants_read_group) =
            (LineSplitter::new(simd, bytes), self.interpreter.wanted.groups_by_read_group());
        let mut count = lines.skip_blank_lines();
        let mut accepted = lines.position();
        while let Some(fields) = lines.next_record(wants_read_group)
            && self.interpreter.accept(simd, &fields, collector).is_ok()
        {
            count += 1 + lines.skip_blank_lines();
            accepted = lines.position();
        }
        self.lines += count;
        &bytes[accepted..]
    }

    /// Takes bytes up to the end of one line and returns the rest.
    fn feed_piecewise<'b, S: Sink>(
        &mut self,
        bytes: &'b [u8],
        collector: &mut Collector<S>,
    ) -> Result<&'b [u8]> {
        let end = memchr::memchr(b'\n', bytes);
        let wants_read_group = self.interpreter.wanted.groups_by_read_group();
        let text = &bytes[..end.unwrap_or(bytes.len())];
        let mut fed = self.line.feed(text, wants_read_group);
        if S::WANTS_WHOLE_RECORDS {
            fed = fed.and_then(|()| self.line.keep(text));
        }
        fed.map_err(|error| self.at_line(error))?;
        let Some(end) = end else { return Ok(&[]) };
        self.end_line(collector).map_err(|error| self.at_line(error))?;
        Ok(&bytes[end + 1..])
    }

    fn end_line(&mut self, collector: &mut Collector<impl Sink>) -> Result<()> {
        if !self.line.is_empty() {
            if let Some(fields) =
                self.line.finish(self.interpreter.wanted.groups_by_read_group())?
            {
                self.interpreter.accept(Portable, &fields, collector)?;
            }
            self.line = PiecewiseLine::default();
        }
        self.lines += 1;
        Ok(())
    }

    fn at_line(&self, error: Error) -> Error {
        error.with_detail(self.line.excerpt()).at(format_args!("line {}", self.lines + 1))
    }
}

impl RecordParser for Parser<'_> {
    fn fresh(&self) -> Self {
        Self {
            interpreter: self.interpreter.fresh(),
            lines: 0,
            line: PiecewiseLine::default(),
            ..*self
        }
    }

    fn guess_record_start(&self, bytes: &[u8]) -> Option<usize> {
        memchr::memchr(b'\n', bytes).map(|end| end + 1)
    }

    fn feed(&mut self, mut bytes: &[u8], collector: &mut Collector<impl Sink>) -> Result<()> {
        while !bytes.is_empty() {
            if self.line.is_empty() {
                bytes = dispatch!(self.isa, simd => self.feed_whole(simd, bytes, collector));
            }
            bytes = self.feed_piecewise(bytes, collector)?;
        }
        Ok(())
    }

    fn is_between_records(&self) -> bool {
        self.line.is_empty()
    }

    fn append(&mut self, later: Self) {
        self.lines += later.lines;
        self.line = later.line;
        let unknown = &mut self.interpreter.unknown_reference;
        *unknown = unknown.take().or(later.interpreter.unknown_reference);
    }

    /// The last line need not have a line feed. If it has none and is also faulty, although the lines
    /// before it were sound, the file is almost certainly cut short.
    fn finish(&mut self, collector: &mut Collector<impl Sink>) -> Result<()> {
        self.end_line(collector).map_err(|error| {
            let is_cut = self.lines > 0 && error.kind() == ErrorKind::Damaged;
            self.at_line(if is_cut {
                error.at("the file ends within this line, so it is probably cut short")
            } else {
                error
            })
        })
    }
}
