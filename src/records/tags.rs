//! The tags of a whole record, as BAM stores them.

use crate::{
    error::{Error, Result, ensure},
    simd::swar,
};

pub(crate) type TagName = [u8; 2];

#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    /// The letter of its type, and its bytes.
    Single(u8, &'a [u8]),
    /// Text without its NUL.
    Text(&'a [u8]),
    /// The letter of the elements' type, and their bytes.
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

/// The tags that are still to be looked at.
#[derive(Clone, Copy)]
pub(crate) struct Tags<'a>(pub(crate) &'a [u8]);

impl<'a> Tags<'a> {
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

    /// The value of the first tag that has `name`.
    pub(crate) fn find(mut self, name: TagName) -> Result<Option<Value<'a>>> {
        while let Some((found, value)) = self.next()? {
            if found == name {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }
}

#[cold]
pub(crate) fn runs_past_end() -> Error {
    Error::damaged("its last tag runs past its end")
}

/// The size of the text that `bytes` start with, with its NUL. Most values are too short to be worth a call to memchr.
#[inline(always)]
pub(crate) fn text_size(bytes: &[u8]) -> Option<usize> {
    for (index, &eight) in bytes.as_chunks().0.iter().take(4).enumerate() {
        if let Some(place) = swar::first_zero(u64::from_le_bytes(eight)) {
            return Some(8 * index + place + 1);
        }
    }
    memchr::memchr(0, bytes).map(|end| end + 1)
}

/// The size of a tag's value by the letter of its type, or 0 where it has no fixed size.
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

#[inline(always)]
pub(crate) fn value_size(kind: u8) -> Result<u64> {
    let size = VALUE_SIZES[usize::from(kind)];
    ensure!(size > 0, "a tag has the unknown type {kind:#04x}");
    Ok(size.into())
}
