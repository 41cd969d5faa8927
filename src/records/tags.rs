//! Parses the tags (optional fields) of a whole record, which are in BAM's binary encoding.

use crate::{
    error::{Error, Result, ensure},
    simd::swar,
};

pub(crate) type TagName = [u8; 2];

/// The value of a tag, borrowed from the record.
#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    /// A number or a character: its type letter and its little-endian bytes.
    Single(u8, &'a [u8]),
    /// A string of type `Z` or `H`, without its terminating NUL.
    Text(&'a [u8]),
    /// An array of type `B`: the type letter of its elements, and their bytes.
    Array(u8, &'a [u8]),
}

impl<'a> Value<'a> {
    #[inline(always)]
    pub(crate) fn as_integer(self) -> Option<i64> {
        Some(match self {
            Self::Single(b'C', &[byte]) => byte.into(),
            Self::Single(b'c', &[byte]) => (byte as i8).into(),
            Self::Single(b'S', &[low, high]) => u16::from_le_bytes([low, high]).into(),
            Self::Single(b's', &[low, high]) => i16::from_le_bytes([low, high]).into(),
            Self::Single(b'I', bytes) => u32::from_le_bytes(*bytes.first_chunk()?).into(),
            Self::Single(b'i', bytes) => i32::from_le_bytes(*bytes.first_chunk()?).into(),
            _ => return None,
        })
    }

    #[inline(always)]
    pub(crate) fn as_text(self) -> Option<&'a [u8]> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

/// A cursor over a record's tags. It holds the bytes that have not been parsed yet.
#[derive(Clone, Copy)]
pub(crate) struct Tags<'a>(pub(crate) &'a [u8]);

impl<'a> Tags<'a> {
    /// Parses the next tag. Returns `None` after the last tag, and fails if the tag is malformed.
    #[inline(always)]
    pub(crate) fn next(&mut self) -> Result<Option<(TagName, Value<'a>)>> {
        if self.0.is_empty() {
            return Ok(None);
        }
        let (&[a, b, kind], mut rest) = self.0.split_first_chunk().ok_or_else(runs_past_end)?;
        let mut take = |size: u64| rest.split_off(..size as usize).ok_or_else(runs_past_end);
        let value = match kind {
            b'Z' | b'H' => {
                let size = text_size(&self.0[3..]).ok_or_else(runs_past_end)?;
                Value::Text(&take(size as u64)?[..size - 1])
            }
            b'B' => {
                let [kind, count @ ..] = take(5)?.as_chunks::<5>().0[0];
                Value::Array(kind, take(value_size(kind)? * u64::from(u32::from_le_bytes(count)))?)
            }
            _ => Value::Single(kind, take(value_size(kind)?)?),
        };
        self.0 = rest;
        Ok(Some(([a, b], value)))
    }

    /// Returns the value of the first tag that is called `name`.
    pub(crate) fn find(mut self, name: TagName) -> Result<Option<Value<'a>>> {
        while let Some((found, value)) = self.next()? {
            if found == name {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }
}

/// Returns the error for a record that ends in the middle of a tag.
#[cold]
pub(crate) fn runs_past_end() -> Error {
    Error::damaged("its last tag runs past its end")
}

/// Returns the size of the NUL-terminated string at the start of `bytes`, including the NUL.
///
/// Most strings are too short to be worth a call to memchr, so the first 32 bytes are searched
/// inline, eight at a time.
#[inline(always)]
pub(crate) fn text_size(bytes: &[u8]) -> Option<usize> {
    for (index, &eight) in bytes.as_chunks().0.iter().take(4).enumerate() {
        if let Some(place) = swar::first_zero(u64::from_le_bytes(eight)) {
            return Some(8 * index + place + 1);
        }
    }
    memchr::memchr(0, bytes).map(|end| end + 1)
}

/// The size in bytes of a tag's value, indexed by its type letter. The entry is 0 for strings,
/// arrays and unknown types.
pub(crate) const VALUE_SIZES: [u8; 256] = {
    let (mut sizes, mut kind) = ([0; 256], 0);
    while kind < 256 {
        sizes[kind] = match kind as u8 {
            b'A' | b'c' | b'C' => 1,
            b's' | b'S' => 2,
            b'i' | b'I' | b'f' => 4,
            b'd' => 8,
            _ => 0,
        };
        kind += 1;
    }
    sizes
};

/// Returns the size of a value of the fixed-size type `kind`. Fails for any other type letter.
#[inline(always)]
pub(crate) fn value_size(kind: u8) -> Result<u64> {
    let size = VALUE_SIZES[usize::from(kind)];
    ensure!(size > 0, "a tag has the unknown type {kind:#04x}");
    Ok(size.into())
}
