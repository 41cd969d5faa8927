//! The decompressed start of a file, read in order on one thread: enough for its header.

use std::io::{self, BufRead, Cursor, Read};

use flate2::bufread::MultiGzDecoder;

use super::{
    Context,
    bgzf::{self, Inflater, Start},
};
use crate::{
    error::{Error, Result},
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
            let header = self.input.peek(bgzf::HEADER_BYTES)?;
            match Start::of(header, offset)? {
                Start::Block(size) => {
                    let block = self.input.peek(size)?;
                    if block.len() < size {
                        return Err(bgzf::cut_short_at(offset));
                    }
                    bgzf.data = Cursor::new(bgzf.inflater.inflate(block, offset)?.to_vec());
                    bgzf.after_eof_marker = bgzf::is_eof_marker(block);
                    self.input.consume(size);
                }
                Start::OtherGzip => {
                    let nothing = Input::new(Source::stream(io::empty()));
                    self.input = gunzip(std::mem::replace(&mut self.input, nothing));
                    self.bgzf = None;
                }
                Start::Incomplete if !header.is_empty() => return Err(bgzf::cut_short_at(offset)),
                Start::Incomplete if bgzf.after_eof_marker => return Ok(0),
                Start::Incomplete => return bgzf.context.eof_marker_missing_at(offset).map(|()| 0),
            }
        }
        Ok(self.input.read(out)?)
    }
}

impl Read for Layer<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        Ok(self.read_decoded(out)?)
    }
}

/// Inflates ordinary gzip members, which only one thread can do.
pub(super) fn gunzip(input: Input) -> Input {
    Input::new(Source::stream(Gunzip(MultiGzDecoder::new(Watched { input, failed: false }))))
}

struct Gunzip<'a>(MultiGzDecoder<Watched<'a>>);

impl Read for Gunzip<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).map_err(|error| {
            let Watched { input, failed } = self.0.get_ref();
            let damage = match error.kind() {
                _ if *failed => return error,
                io::ErrorKind::UnexpectedEof => Error::cut_short(),
                _ => Error::damaged(error.to_string()),
            };
            damage.at(format_args!("gzip data at byte {}", input.position())).into()
        })
    }
}

/// Notes a failure to read, which flate2 would pass on like damage.
struct Watched<'a> {
    input: Input<'a>,
    failed: bool,
}

impl Read for Watched<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.input.read(out).inspect_err(|_| self.failed = true)
    }
}

impl BufRead for Watched<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.input.fill_buf().inspect_err(|_| self.failed = true)
    }

    fn consume(&mut self, count: usize) {
        self.input.consume(count);
    }
}
