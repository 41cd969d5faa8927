//! The name tokeniser, CRAM 3.1's codec for read names.
//!
//! Each name is split into tokens, such as text and numbers, and most tokens are stored as a match
//! with, or an increase over, the token at the same position in an earlier name. Each token
//! position (a *place* in this file) has a separate byte stream for each token type (a *kind*). The
//! streams are compressed with rANS Nx16 or the arithmetic codec.

use std::ops::Range;

use super::transform;
use crate::{
    error::{Error, Result, ensure},
    format::cram::bytes::Bytes,
    limits,
};

// The token types, which also number the streams of a place. In this order, the specification calls
// them TYPE, STRING, CHAR, DIGITS0, DZLEN, DUP, DIFF, DIGITS, DELTA, DELTA0, MATCH, NOP and END.
// The `KIND` stream holds the type of each name's token at that place.
const KIND: u8 = 0;
const TEXT: u8 = 1;
const LETTER: u8 = 2;
const PADDED_NUMBER: u8 = 3;
const PADDED_LENGTH: u8 = 4;
const SAME_NAME: u8 = 5;
const OTHER_NAME: u8 = 6;
const NUMBER: u8 = 7;
const INCREASE: u8 = 8;
const PADDED_INCREASE: u8 = 9;
const MATCH: u8 = 10;
const NOTHING: u8 = 11;
const END: u8 = 12;
const KINDS: usize = END as usize + 1;

/// A flag in the byte that gives a stream's kind: the stream is a copy of an earlier stream.
const IS_COPY: u8 = 64;
/// A flag in the same byte: the stream is the first of the next place.
const STARTS_PLACE: u8 = 128;

/// The most token positions in a name, including the first, which only selects the earlier name.
const MOST_PLACES: usize = 129;
/// The most stream bytes that one byte of a name can need: a kind, a number of four bytes and a
/// length. This bounds the total size that the streams may claim.
const MOST_STREAM_BYTES_PER_BYTE: usize = 6;

/// Decompresses one token stream. The arguments are whether the stream uses the arithmetic codec
/// rather than rANS Nx16, its compressed bytes, and its decompressed size.
type Inner<'a> = dyn FnMut(bool, &[u8], usize) -> Result<Vec<u8>> + 'a;

/// Decodes a block to its read names, each ended by a NUL.
pub(super) fn decode(data: &[u8], size: usize, inner: &mut Inner) -> Result<Vec<u8>> {
    let mut bytes = Bytes::new(data);
    // The stream's own statement of its size is ignored. noodles leaves the last NUL out of that
    // size, and htslib accepts such a stream.
    let _size = bytes.u32()?;
    let count = limits::CRAM_SLICE_RECORDS.check(bytes.u32()? as usize)?;
    ensure!(count <= size, "it claims more read names than decompressed bytes");
    let most_bytes = MOST_STREAM_BYTES_PER_BYTE * size + MOST_PLACES * count;
    let (streams, layout) = read_streams(bytes, most_bytes, inner)?;
    let places = layout.iter().map(|place| Place {
        implied_kind: place.implied_kind,
        streams: place.streams.map(|it| it.map_or(Bytes::default(), |it| Bytes::new(&streams[it]))),
    });
    let mut places = Vec::from_iter(places);
    let mut names = Names::default();
    for _ in 0..count {
        names.decode_one(&mut places, size)?;
        limits::CRAM_SLICE_DATA.check(size_of_val(&names.tokens[..]))?;
    }
    Ok(names.text)
}

/// The streams for one token position, indexed by kind.
struct Place<Stream> {
    /// The kind of the next token, if the place has no `KIND` stream. Such a place stores only the
    /// first name's kind, and the tokens of all later names are `MATCH`.
    implied_kind: Option<u8>,
    streams: [Stream; KINDS],
}

/// A place whose streams are given as indexes into the list of decompressed streams, so that a
/// copied stream needs no memory of its own.
type StoredPlace = Place<Option<usize>>;

/// Decompresses all token streams, and returns them with the places that refer to them. Fails if
/// the streams add up to more than `most_bytes`.
fn read_streams(
    mut bytes: Bytes,
    mut most_bytes: usize,
    inner: &mut Inner,
) -> Result<(Vec<Vec<u8>>, Vec<StoredPlace>)> {
    let (is_arithmetic, mut streams, mut places) = (bytes.byte()? != 0, Vec::new(), Vec::new());
    while !bytes.rest.is_empty() {
        let flags = bytes.byte()?;
        let kind = flags & !(IS_COPY | STARTS_PLACE);
        if flags & STARTS_PLACE != 0 {
            ensure!(places.len() < MOST_PLACES, "its names have too many tokens");
            places.push(Place { implied_kind: (kind != KIND).then_some(kind), streams: [None; _] });
        }
        let stream = if flags & IS_COPY != 0 {
            let (place, kind) = (usize::from(bytes.byte()?), usize::from(bytes.byte()?));
            *places.get(place).and_then(|it| it.streams.get(kind)).ok_or_else(corrupt)?
        } else {
            let stored_size = bytes.uint7()?;
            let stored = bytes.take(stored_size)?;
            let size = limits::CRAM_SLICE_DATA.check(transform::stated_size(stored)?)?;
            most_bytes = most_bytes.checked_sub(size).ok_or_else(corrupt)?;
            streams.push(inner(is_arithmetic, stored, size)?);
            Some(streams.len() - 1)
        };
        let place = places.last_mut().ok_or_else(corrupt)?;
        *place.streams.get_mut(usize::from(kind)).ok_or_else(corrupt)? = stream;
    }
    Ok((streams, places))
}

impl<'a> Place<Bytes<'a>> {
    #[inline(always)]
    fn next_kind(&mut self) -> Result<u8> {
        match &mut self.implied_kind {
            Some(kind) => Ok(std::mem::replace(kind, MATCH)),
            None => self.of(KIND).byte(),
        }
    }

    /// Returns this place's stream for `kind`.
    #[inline(always)]
    fn of(&mut self, kind: u8) -> &mut Bytes<'a> {
        &mut self.streams[usize::from(kind)]
    }
}

/// A decoded token, which is kept because later names may refer to it.
#[derive(Clone, Copy)]
struct Token {
    /// The length of the token's text.
    length: u32,
    /// The token's numeric value, or zero if the token is not a number.
    value: u32,
}

/// The names that have been decoded so far.
#[derive(Default)]
struct Names {
    text: Vec<u8>,
    tokens: Vec<Token>,
    /// For each name, its range in `text` and its range in `tokens`.
    names: Vec<[Range<u32>; 2]>,
}

impl Names {
    /// Decodes and appends the next name. Fails if the text grows beyond `size` bytes.
    fn decode_one(&mut self, places: &mut [Place<Bytes>], size: usize) -> Result<()> {
        let (first, places) = places.split_first_mut().ok_or_else(corrupt)?;
        let kind = first.next_kind()?;
        ensure!(
            matches!(kind, SAME_NAME | OTHER_NAME),
            "a read name starts with the invalid token type {kind}"
        );
        // The first token says how many names back the earlier name is. A distance of 0 means that
        // there is no earlier name.
        let earlier = self.names.len().checked_sub(first.of(kind).u32()? as usize);
        let [text, mut tokens] =
            self.names.get(earlier.ok_or_else(corrupt)?).cloned().unwrap_or_default();
        let start = self.text.len() as u32;
        if kind == SAME_NAME {
            self.text.extend_from_within(text.start as usize..text.end as usize);
        } else {
            let first_token = self.tokens.len() as u32;
            self.decode_tokens(places, text.start as usize, tokens)?;
            tokens = first_token..self.tokens.len() as u32;
        }
        ensure!(self.text.len() <= size, "its read names exceed the decompressed size");
        self.names.push([start..self.text.len() as u32, tokens]);
        Ok(())
    }

    /// Decodes the tokens of a name that differs from the earlier name that it refers to. The
    /// earlier name's text starts at `model_start` in `self.text`, and `models` is its range in
    /// `self.tokens`.
    fn decode_tokens(
        &mut self,
        places: &mut [Place<Bytes>],
        model_start: usize,
        mut models: Range<u32>,
    ) -> Result<()> {
        let Self { text, tokens, .. } = self;
        // The earlier name's text for the current run of matching tokens, which is copied in one
        // piece when the run ends.
        let mut matched = model_start..model_start;
        for place in places {
            let (kind, model) = (place.next_kind()?, models.next().map(|it| tokens[it as usize]));
            let model_end = matched.end + model.map_or(0, |model| model.length as usize);
            let model = || model.ok_or_else(corrupt);
            if kind == MATCH {
                tokens.push(model()?);
                matched.end = model_end;
                continue;
            }
            text.extend_from_within(std::mem::replace(&mut matched, model_end..model_end));
            let start = text.len();
            let mut increased =
                || Ok::<_, Error>(model()?.value.wrapping_add(place.of(kind).byte()?.into()));
            let value = match kind {
                NUMBER => push_number(text, place.of(kind).u32()?, 0),
                INCREASE => push_number(text, increased()?, 0),
                PADDED_INCREASE => push_number(text, increased()?, model()?.length),
                PADDED_NUMBER => {
                    push_number(text, place.of(kind).u32()?, place.of(PADDED_LENGTH).byte()?.into())
                }
                LETTER | TEXT | NOTHING => {
                    text.extend_from_slice(match kind {
                        LETTER => place.of(kind).take(1)?,
                        TEXT => place.of(kind).up_to(0)?,
                        _ => &[],
                    });
                    0
                }
                END => {
                    text.push(0);
                    return Ok(());
                }
                _ => break,
            };
            tokens.push(Token { length: (text.len() - start) as u32, value });
        }
        Err(corrupt())
    }
}

/// Appends `value` in decimal, padded with leading zeros to `length` digits, and returns `value`.
fn push_number(text: &mut Vec<u8>, value: u32, length: u32) -> u32 {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(value).as_bytes();
    text.resize(text.len() + (length as usize).saturating_sub(digits.len()), b'0');
    text.extend_from_slice(digits);
    value
}

#[cold]
fn corrupt() -> Error {
    Error::damaged("its tokenised names are corrupt")
}
