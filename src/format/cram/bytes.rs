//! A cursor that reads CRAM's integer formats (ITF8, LTF8, uint7) and byte arrays from memory. All
//! layers of the CRAM reader parse with this cursor.

use crate::error::{Error, Result, ensure};

#[derive(Clone, Copy, Default)]
pub(super) struct Bytes<'a> {
    /// The bytes that have not been read yet.
    pub(super) rest: &'a [u8],
    /// Whether a read failed because too few bytes were left. The caller may then parse again with
    /// more of the input.
    pub(super) ran_out: bool,
}

impl<'a> Bytes<'a> {
    pub(super) fn new(rest: &'a [u8]) -> Self {
        Self { rest, ran_out: false }
    }

    #[inline]
    pub(super) fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| {
            self.ran_out = true;
            Error::damaged("the data ends too soon")
        })
    }

    #[inline]
    pub(super) fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// Returns the bytes before the next `stop` byte, and consumes the `stop` byte too.
    #[inline]
    pub(super) fn up_to(&mut self, stop: u8) -> Result<&'a [u8]> {
        let length = memchr::memchr(stop, self.rest)
            .ok_or_else(|| Error::damaged("an array has no stop byte"))?;
        Ok(&self.take(length + 1)?[..length])
    }

    /// Reads a little-endian integer of four bytes.
    #[inline]
    pub(super) fn u32(&mut self) -> Result<u32> {
        Ok(u32::from_le_bytes(self.take(4)?.as_chunks().0[0]))
    }

    /// Reads an ITF8, CRAM's variable-length 32-bit integer, with a fast path for values of one
    /// byte.
    #[inline(always)]
    pub(super) fn itf8(&mut self) -> Result<i32> {
        match *self.rest {
            [first @ ..0x80, ref rest @ ..] => {
                self.rest = rest;
                Ok(first.into())
            }
            _ => self.any_itf8(),
        }
    }

    /// Reads an ITF8 of any length. The number of leading one bits in the first byte is the number
    /// of bytes that follow, up to four. Only the low four bits of a fifth byte are used.
    #[inline]
    fn any_itf8(&mut self) -> Result<i32> {
        let first = self.byte()?;
        let append = |value: u32, &byte: &u8| value << 8 | u32::from(byte);
        let value = match first.leading_ones() {
            0 => first.into(),
            more @ 1..4 => {
                self.take(more as usize)?.iter().fold(u32::from(first & 0x7f >> more), append)
            }
            _ => {
                self.take(3)?.iter().fold(u32::from(first & 0xf), append) << 4
                    | u32::from(self.byte()? & 0xf)
            }
        };
        Ok(value as i32)
    }

    /// Reads an ITF8 that is a size or a count, and fails if it is negative.
    #[inline]
    pub(super) fn size(&mut self) -> Result<usize> {
        to_size(self.itf8()?)
    }

    /// Reads an ITF8 length, and returns a cursor over that many of the following bytes.
    pub(super) fn sized(&mut self) -> Result<Self> {
        let size = self.size()?;
        self.take(size).map(Self::new)
    }

    /// Reads an LTF8, the 64-bit form of an ITF8, in which up to eight whole bytes follow the
    /// first.
    pub(super) fn ltf8(&mut self) -> Result<u64> {
        let first = self.byte()?;
        let (more, append) = (first.leading_ones(), |value, &byte| value << 8 | u64::from(byte));
        Ok(self.take(more as usize)?.iter().fold(u64::from(first) & 0x7f >> more, append))
    }

    /// Reads a uint7, the variable-length integer of the CRAM 3.1 codecs. Each byte holds seven
    /// bits, the most significant first, and its top bit says that another byte follows.
    pub(super) fn uint7(&mut self) -> Result<usize> {
        let mut value = 0;
        loop {
            let byte = self.byte()?;
            ensure!(value < 1 << 25, "a length does not fit 32 bits");
            value = value << 7 | usize::from(byte & 0x7f);
            if byte < 0x80 {
                return Ok(value);
            }
        }
    }
}

/// Converts a stored size or count to `usize`, and fails if it is negative.
#[inline]
pub(super) fn to_size(value: i32) -> Result<usize> {
    usize::try_from(value).map_err(|_| Error::damaged(format!("a size or count is {value}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn itf8_of_each_length() {
        let encoded =
            b"\x7f\x80\x80\xc0\x40\x00\xe0\x45\x4f\x46\xff\xff\xff\xff\x0f\xf1\x23\x45\x67\xf8";
        let mut bytes = Bytes::new(encoded);
        for expected in [127, 128, 0x4000, 4542278, -1, 0x1234_5678] {
            assert_eq!(bytes.itf8().unwrap(), expected);
        }
        assert!(bytes.itf8().is_err() && bytes.ran_out);
    }

    #[test]
    fn uint7_stops_at_32_bits() {
        assert_eq!(Bytes::new(b"\x8f\xff\xff\xff\x7f").uint7().unwrap(), 0xffff_ffff);
        assert!(Bytes::new(b"\x90\x80\x80\x80\x00").uint7().is_err());
    }
}
