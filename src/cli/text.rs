//! The text of a list, a sheet or a file of targets, however it was saved.

use std::{borrow::Cow, io::Read};

use encoding_rs::WINDOWS_1252;

use crate::{
    error::{Error, Result, ensure},
    input::{Lookahead, sniff},
    limits,
};

pub(super) struct Text {
    /// The text, with a line feed alone at the end of each line.
    pub(super) lines: String,
    /// A line that is not Unicode is taken for Windows-1252, in which any byte is a character.
    pub(super) is_unicode: bool,
}

pub(super) fn read(reader: impl Read) -> Result<Text> {
    let mut reader = Lookahead::new(reader);
    sniff::skip_utf8_bom(&mut reader)?;
    let start = reader.peek(8)?;
    let encoding = sniff::utf16(start);
    if start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::unsupported("this is a workbook; save its sheet as CSV"));
    }
    if start.starts_with(sniff::GZIP_MAGIC) || sniff::is_cram(start) {
        return Err(not_text());
    }
    let bytes = limits::LIST.read_whole(reader)?;
    let (text, is_unicode) = match (encoding, str::from_utf8(&bytes)) {
        (Some(encoding), _) => {
            let (text, is_damaged) = encoding.decode_with_bom_removal(&bytes);
            ensure!(!is_damaged, "its UTF-16 text is damaged");
            (text, true)
        }
        (None, Ok(text)) => (text.into(), true),
        (None, Err(_)) => {
            let lines = bytes.split_inclusive(|&byte| byte == b'\n');
            (String::from_iter(lines.map(decode_line)).into(), false)
        }
    };
    if text.contains("\0\0") || text.contains(|c| ('\x01'..'\t').contains(&c)) {
        return Err(not_text());
    }
    // `find -print0` ends its lines in NUL, and joined files bring their marks along.
    let lines =
        text.replace("\r\n", "\n").replace(['\r', '\0'], "\n").replace(['\u{feff}', '\x1a'], "");
    Ok(Text { lines, is_unicode })
}

fn decode_line(line: &[u8]) -> Cow<'_, str> {
    str::from_utf8(line)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Cow::from)
}

fn not_text() -> Error {
    Error::unsupported("this is not a list of files or regions in plain text")
}

/// Returns `cell` without the spaces and quotes around it.
pub(super) fn bare(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(cell, str::trim)
}
