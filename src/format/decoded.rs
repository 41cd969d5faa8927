//! The decompressed start of a file, read in order on one thread: enough for its header.

use std::io::{self, BufRead, Cursor, Read};

use super::{
    Context,
    bgzf::{self, Ending, Inflater, Start},
    gzip::gunzip,
};
use crate::{
    error::Result,
    input::{Input, Lookahead, Source},
};

pub(super) type Decoded<'a> = Lookahead<Layer<'a>>;

impl<'a> Decoded<'a> {
    pub(super) fn plain(input: Input<'a>) -> Self {
        Self::new(Layer { input, bgzf: None })
    }

    pub(super) fn gzip(input: Input<'a>, context: &'a Context) -> Self {
        let (inflater, data) = (Inflater::new(), Cursor::default());
        let bgzf = Some(Bgzf { context, inflater, data, after_eof_marker: false });
        Self::new(Layer { input, bgzf })
    }

    /// How many bytes of the input have been decompressed, if a little ahead of the reader.
    pub(super) fn stored_position(&self) -> u64 {
        self.get_ref().input.position()
    }

    /// The decompressed bytes that were read ahead, and the input that follows them.
    pub(super) fn into_rest(self) -> (Vec<u8>, Rest<'a>) {
        let (mut ahead, Layer { input, bgzf }) = self.into_parts();
        let Some(Bgzf { data, after_eof_marker, .. }) = bgzf else {
            return (ahead, Rest::Plain(input));
        };
        ahead.extend_from_slice(&data.get_ref()[data.position() as usize..]);
        (ahead, Rest::Bgzf { input, after_eof_marker })
    }
}

pub(super) enum Rest<'a> {
    Plain(Input<'a>),
    Bgzf { input: Input<'a>, after_eof_marker: bool },
}

pub(super) struct Layer<'a> {
    input: Input<'a>,
    /// `None` if `input` is already decompressed.
    bgzf: Option<Bgzf<'a>>,
}

struct Bgzf<'a> {
    context: &'a Context<'a>,
    inflater: Inflater,
    data: Cursor<Vec<u8>>,
    after_eof_marker: bool,
}

impl Layer<'_> {
    fn read_decoded(&mut self, out: &mut [u8]) -> Result<usize> {
        while let Some(bgzf) = &mut self.bgzf {
            if !bgzf.data.fill_buf()?.is_empty() {
                return Ok(bgzf.data.read(out)?);
            }
            let offset = self.input.position();
            if let Start::Block(size) = Start::peek(&mut self.input)?
                && let Some(block) = self.input.peek(size)?.get(..size)
            {
                bgzf.data = Cursor::new(bgzf.inflater.inflate(block, offset)?.to_vec());
                bgzf.after_eof_marker = bgzf::is_eof_marker(block);
                self.input.consume(size);
                continue;
            }
            if let Ending::OfData =
                Ending::of(&mut self.input, bgzf.after_eof_marker, bgzf.context)?
            {
                return Ok(0);
            }
            let nothing = Input::new(Source::stream(io::empty()));
            self.input = gunzip(std::mem::replace(&mut self.input, nothing), bgzf.context);
            self.bgzf = None;
        }
        Ok(self.input.read(out)?)
    }
}

impl Read for Layer<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        Ok(self.read_decoded(out)?)
    }
}
