//! Reads the text files that users write: lists of inputs, sample sheets, regions and sites.
//!
//! Such files often come from a spreadsheet or from Windows, so UTF-8, UTF-16 and Windows-1252 are
//! all accepted, with any kind of line ending.

use std::{borrow::Cow, fs::File, io::Read, path::Path};

use encoding_rs::WINDOWS_1252;
use flate2::read::MultiGzDecoder;

use super::{Lookahead, sniff};
use crate::{
    error::{Error, Result, ensure},
    limits::Limit,
};

/// The decoded content of a text file.
pub(crate) struct Text {
    /// The text, with every line ending changed to a single line feed.
    pub(crate) lines: String,
    /// Whether the whole file was valid UTF-8 or UTF-16. If not, each invalid line was decoded as
    /// Windows-1252, in which every byte is a character.
    pub(crate) is_unicode: bool,
}

/// Reads and decodes all of `reader`. Fails if the content is not plain text or is too large.
pub(crate) fn read(reader: impl Read, limit: Limit) -> Result<Text> {
    let mut reader = Lookahead::new(reader);
    sniff::skip_utf8_bom(&mut reader)?;
    let start = reader.peek(8)?;
    let encoding = sniff::utf16(start);
    // These are the signatures of a ZIP file (.xlsx, .ods) and of an OLE file (.xls).
    if start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::unsupported("this is a workbook; save its sheet as CSV"));
    }
    if start.starts_with(sniff::GZIP_MAGIC) || sniff::is_cram(start) {
        return Err(not_text());
    }
    let bytes = limit.read_whole(reader)?;
    let (mut text, is_unicode) = match encoding {
        Some(encoding) => {
            let (text, is_damaged) = encoding.decode_with_bom_removal(&bytes);
            ensure!(!is_damaged, "its UTF-16 text is damaged");
            (text.into_owned(), true)
        }
        None => String::from_utf8(bytes).map(|text| (text, true)).unwrap_or_else(|error| {
            let lines = error.as_bytes().split_inclusive(|&byte| byte == b'\n');
            (lines.map(decode_line).collect(), false)
        }),
    };
    if text.contains("\0\0") || text.contains(|c| ('\x01'..'\t').contains(&c)) {
        return Err(not_text());
    }
    // `find -print0` ends its lines with NUL. Files that were concatenated may have byte order
    // marks and DOS end-of-file marks (0x1a) in the middle.
    for (unusual, usual) in
        [("\r\n", "\n"), ("\r", "\n"), ("\0", "\n"), ("\u{feff}", ""), ("\x1a", "")]
    {
        if text.contains(unusual) {
            text = text.replace(unusual, usual);
        }
    }
    Ok(Text { lines: text, is_unicode })
}

/// As [`read`], for text that may be gzipped.
pub(crate) fn read_maybe_gzipped(reader: impl Read, limit: Limit) -> Result<String> {
    let mut reader = Lookahead::new(reader);
    let text = match reader.peek(sniff::GZIP_MAGIC.len())? == sniff::GZIP_MAGIC {
        true => read(MultiGzDecoder::new(reader), limit)?,
        false => read(reader, limit)?,
    };
    Ok(text.lines)
}

pub(crate) fn read_path(path: &Path, limit: Limit) -> Result<String> {
    read_maybe_gzipped(File::open(path)?, limit)
}

/// Decodes `line` as UTF-8 if it is valid, and otherwise as Windows-1252.
fn decode_line(line: &[u8]) -> Cow<'_, str> {
    str::from_utf8(line)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Cow::from)
}

fn not_text() -> Error {
    Error::unsupported("this is not a list of files or regions in plain text")
}

/// Returns `cell` without the spaces and quotes around it.
pub(crate) fn bare(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(cell, str::trim)
}
