//! Finds what a redirect such as `2>&1` or `nohup` has mixed into binary data.

use std::fmt::Display;

use crate::{error::Error, name::Name};

/// Compressed data has so long a run of text before a line feed once in about 10 GB.
const LEAST_LINE_BYTES: usize = 16;
pub(crate) const ADVICE: &str = "keep messages out of the output when writing it";

/// The first line of prose within `bytes`.
pub(crate) fn find(bytes: &[u8]) -> Option<&[u8]> {
    let is_text = |byte: &u8| matches!(byte, b' '..=b'~' | b'\t' | b'\r' | 0x1b);
    let line_before = |end: usize| bytes[..end].rsplit(|byte| !is_text(byte)).next();
    memchr::memchr_iter(b'\n', bytes).filter_map(line_before).find(|line| is_prose(line))
}

fn is_prose(line: &[u8]) -> bool {
    let letters = line.iter().filter(|byte| byte.is_ascii_alphabetic()).count();
    let is_header = line.windows(4).any(|four| matches!(four, [b'@', _, _, b'\t']));
    line.len() >= LEAST_LINE_BYTES
        && 3 * letters >= line.len()
        && line.contains(&b' ')
        && !is_header
}

/// Adds the likely cause to `error`, if the damaged `bytes` hold a line of text.
#[cold]
pub(crate) fn explain(error: Error, bytes: &[u8]) -> Error {
    match find(bytes) {
        Some(line) => error.with_detail(cause(line)),
        None => error,
    }
}

pub(crate) fn cause(line: &[u8]) -> impl Display {
    format!("log text is mixed into the data ({}); {ADVICE}", Name::excerpt(line))
}
