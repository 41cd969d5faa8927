//! CRAM's integers, read from a slice.

use crate::error::{Error, Result, ensure};

#[derive(Clone, Copy, Default)]
pub(super) struct Bytes<'a> {
    pub(super) rest: &'a [u8],
    /// Whether a read failed for want of bytes, so that more might help.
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

    /// The bytes before the next `stop`, which is passed too.
    #[inline]
    pub(super) fn up_to(&mut self, stop: u8) -> Result<&'a [u8]> {
        let length = memchr::memchr(stop, self.rest)
            .ok_or_else(|| Error::damaged("an array has no stop byte"))?;
        Ok(&self.take(length + 1)?[..length])
    }

    #[inline]
    pub(super) fn u32(&mut self) -> Result<u32> {
        Ok(u32::from_le_bytes(self.take(4)?.as_chunks().0[0]))
    }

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

    /// The first byte's leading ones count the bytes that follow.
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

    /// An ITF8 that is a size or a count.
    #[inline]
    pub(super) fn size(&mut self) -> Result<usize> {
        to_size(self.itf8()?)
    }

    /// As many bytes as the ITF8 in front says.
    pub(super) fn sized(&mut self) -> Result<Self> {
        let size = self.size()?;
        self.take(size).map(Self::new)
    }

    /// As an ITF8, with up to eight whole bytes after the first.
    pub(super) fn ltf8(&mut self) -> Result<u64> {
        let first = self.byte()?;
        let (more, append) = (first.leading_ones(), |value, &byte| value << 8 | u64::from(byte));
        Ok(self.take(more as usize)?.iter().fold(u64::from(first) & 0x7f >> more, append))
    }

    /// Seven bits a byte, highest first; the top bit says that more follow.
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
