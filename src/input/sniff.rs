//! Tells a format from its first bytes; a file's name plays no part.

use std::io::{BufRead, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::{Lookahead, foreign, log_text};
use crate::{
    error::{Error, Result},
    limits,
    name::Name,
    records::flag,
};

/// Usually enough to tell text by.
const TEXT_BYTES: usize = 16 << 10;
pub(crate) const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";
pub(crate) const BAM_MAGIC: &[u8] = b"BAM\x01";
pub(crate) const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Bam,
    Cram,
    Sam,
    SavedReport,
    /// Text of no known kind. The SAM reader can say what is wrong with which line.
    OtherText,
    Gzip,
    Utf16(&'static Encoding),
}

/// Tells whether a line belongs to a saved report.
pub(crate) type IsReportLine = fn(&[u8]) -> bool;

/// The format of what `reader` has next, or an error that names what it is instead.
pub(crate) fn format(
    reader: &mut Lookahead<impl Read>,
    is_report_line: IsReportLine,
) -> Result<Format> {
    match reader.peek(8)? {
        start if start.starts_with(BAM_MAGIC) => Ok(Format::Bam),
        start if is_cram(start) => Ok(Format::Cram),
        start if start.starts_with(GZIP_MAGIC) => Ok(Format::Gzip),
        [0xff, 0xfe, 0, 0, ..] => Err(foreign::error("UTF-32 text", "save it as UTF-8")),
        start if let Some(encoding) = utf16(start) => Ok(Format::Utf16(encoding)),
        _ => text_format(reader, is_report_line),
    }
}

/// The byte order, if `start` is UTF-16 with or without its mark.
pub(crate) fn utf16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, 1..=0x7f, 0, 1..=0x7f, 0, ..] => {
            Some(UTF_16LE)
        }
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, 0, 1..=0x7f, 0, 1..=0x7f, ..] => {
            Some(UTF_16BE)
        }
        _ => None,
    }
}

pub(crate) fn skip_utf8_bom(reader: &mut Lookahead<impl Read>) -> Result<()> {
    if reader.peek(UTF8_BOM.len())? == UTF8_BOM {
        reader.consume(UTF8_BOM.len());
    }
    Ok(())
}

pub(crate) fn is_cram(start: &[u8]) -> bool {
    // A higher version byte could be the tab after a read named CRAM.
    matches!(start, [b'C', b'R', b'A', b'M', ..b'\t', ..])
}

/// A log may hold any text above a SAM header or a report, so both are looked for before the text
/// is taken for anything else.
fn text_format(reader: &mut Lookahead<impl Read>, is_report_line: IsReportLine) -> Result<Format> {
    let start = reader.peek(TEXT_BYTES)?;
    let text = Text::new(start);
    if text.0.is_empty() && start.len() < TEXT_BYTES {
        return Err(Error::unsupported("the input is empty"));
    }
    refuse_text_above_binary(start)?;
    let starts_as_sam = text.lines().take(1).any(is_sam_line);
    if starts_as_sam && !text.ends_lines_in_cr() && !text.holds_report(is_report_line) {
        return Ok(Format::Sam);
    }

    let start = reader.peek(limits::LOG_LINES.most)?;
    let text = Text::new(start);
    refuse_text_above_binary(start)?;
    let head = &text.0[..text.0.len().min(TEXT_BYTES)];
    if !head.contains(&0) && text.holds_report(is_report_line) {
        return Ok(Format::SavedReport);
    }
    if text.ends_lines_in_cr() {
        return Err(foreign::error(
            "text whose lines end in CR alone",
            r"convert it with tr '\r' '\n'",
        ));
    }
    if !starts_as_sam {
        foreign::refuse_by_start(head)?;
    }
    if text.lines().any(is_sam_line) {
        return Ok(Format::Sam);
    }
    foreign::refuse_by_text(text.0).and(Ok(Format::OtherText))
}

/// The start of a text, from its first visible character on.
#[derive(Clone, Copy)]
struct Text<'a>(&'a [u8]);

impl<'a> Text<'a> {
    fn new(start: &'a [u8]) -> Self {
        Self(start.strip_prefix(UTF8_BOM).unwrap_or(start).trim_ascii_start())
    }

    fn lines(self) -> impl Iterator<Item = &'a [u8]> {
        self.0.split(|&byte| byte == b'\n')
    }

    fn ends_lines_in_cr(self) -> bool {
        !self.0.contains(&b'\n') && self.0.trim_ascii_end().contains(&b'\r') && !self.0.contains(&0)
    }

    /// Records at the top or with a header make it a SAM file, whatever else it holds.
    fn holds_report(self, is_report_line: IsReportLine) -> bool {
        let is_sam = self.lines().take(1).any(is_record)
            || self.lines().any(is_header_line) && self.lines().any(is_record);
        let mut lines = self.0.split(|byte| b"\n\r".contains(byte));
        !is_sam && lines.any(|line| !is_sam_line(line) && is_report_line(line))
    }
}

pub(crate) fn is_sam_line(line: &[u8]) -> bool {
    is_header_line(line) || is_record(line)
}

pub(crate) fn is_header_line(line: &[u8]) -> bool {
    let kinds = [b"@HD", b"@SQ", b"@RG", b"@PG", b"@CO"];
    let rest = kinds.iter().find_map(|kind| line.strip_prefix(&kind[..]));
    rest.is_some_and(|rest| rest.first().is_none_or(u8::is_ascii_whitespace))
}

/// Whether `line`, or its first few hundred bytes, is meant as a SAM record.
pub(crate) fn is_record(line: &[u8]) -> bool {
    let fields: Vec<_> = line.splitn(7, |&byte| byte == b'\t').collect();
    let is_number = |field: &[u8]| flag::parse_number(field).is_some();
    let is_digits = |field: &[u8]| field.iter().all(u8::is_ascii_digit);
    let is_cigar = |field: &[u8]| matches!(field, b"*" | [b'0'..=b'9', ..]) && !is_digits(field);
    fields.len() >= 6 && is_number(fields[1]) && is_number(fields[4]) && is_cigar(fields[5])
}

pub(crate) fn contains(line: &[u8], text: &str) -> bool {
    memchr::memmem::find(line, text.as_bytes()).is_some()
}

fn refuse_text_above_binary(start: &[u8]) -> Result<()> {
    let is_text = |byte: &u8| !byte.is_ascii_control() || b"\t\n\r\x1b".contains(byte);
    let Some(first_binary) = start.iter().position(|byte| !is_text(byte)) else { return Ok(()) };
    let magics = [(0, &b"\x1f\x8b\x08"[..], "compressed data"), (3, BAM_MAGIC, "BAM data")];
    let crams = [(4, &b"CRAM\x02"[..], "CRAM data"), (4, b"CRAM\x03", "CRAM data")];
    for (letters, magic, what) in magics.into_iter().chain(crams) {
        let (above, data) = start.split_at(first_binary.saturating_sub(letters));
        if !above.is_empty() && data.starts_with(magic) {
            return Err(Error::damaged(format!(
                "{} bytes of text stand above the {what} ({}); {}, or cut it off with tail -c +{}",
                above.len(),
                Name::excerpt(above),
                log_text::ADVICE,
                above.len() + 1
            )));
        }
    }
    Ok(())
}
