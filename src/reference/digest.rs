//! The MD5 by which CRAM knows a sequence, or a stretch of one.

use std::fmt;

use md5::Digest;

/// The MD5 of some letters in upper case.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Md5(pub(crate) [u8; 16]);

impl Md5 {
    pub(crate) fn of(letters: &[u8]) -> Self {
        Self(md5::Md5::digest(letters).into())
    }

    /// `None` unless `text` is 32 hexadecimal digits.
    pub(crate) fn parse(text: &[u8]) -> Option<[u8; 16]> {
        let text = str::from_utf8(text).ok().filter(|it| it.len() == 32 && !it.starts_with('+'))?;
        u128::from_str_radix(text, 16).ok().map(u128::to_be_bytes)
    }
}

/// Computes an [`Md5`] from letters that arrive in pieces.
#[derive(Default)]
pub(crate) struct Md5Builder(md5::Md5);

impl Md5Builder {
    pub(crate) fn add(&mut self, letters: &[u8]) {
        self.0.update(letters);
    }

    pub(crate) fn finish(self) -> Md5 {
        Md5(self.0.finalize().into())
    }
}

impl fmt::Display for Md5 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", u128::from_be_bytes(self.0))
    }
}
