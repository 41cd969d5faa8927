//! Tells a format from its first bytes; a file's name plays no part.

use std::io::{BufRead, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::{Lookahead, log_text};
use crate::{
    error::{Error, Result},
    limits,
    name::Name,
};

/// Usually enough to tell text by.
const TEXT_BYTES: usize = 16 << 10;
pub(crate) const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";
pub(crate) const FAILED_DOWNLOAD: &str = "a download has probably failed";
pub(crate) const BAM_MAGIC: &[u8] = b"BAM\x01";
pub(crate) const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Bam,
    Cram,
    Sam,
    SavedReport,
    Gzip,
    Utf16(&'static Encoding),
}

/// The format of what `reader` has next, or an error that names what it is instead.
pub(crate) fn format(reader: &mut Lookahead<impl Read>) -> Result<Format> {
    match reader.peek(8)? {
        start if start.starts_with(BAM_MAGIC) => Ok(Format::Bam),
        start if is_cram(start) => Ok(Format::Cram),
        start if start.starts_with(GZIP_MAGIC) => Ok(Format::Gzip),
        [0xff, 0xfe, 0, 0, ..] => Err(foreign("UTF-32 text", "save it as UTF-8")),
        start if let Some(encoding) = utf16(start) => Ok(Format::Utf16(encoding)),
        _ => match text_format(reader.peek(TEXT_BYTES)?)? {
            Some(format) => Ok(format),
            // Text that is neither goes to the SAM reader, which can say what is wrong with which line.
            None => Ok(text_format(reader.peek(limits::LOG_LINES.most)?)?.unwrap_or(Format::Sam)),
        },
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

fn text_format(start: &[u8]) -> Result<Option<Format>> {
    let text = start.strip_prefix(UTF8_BOM).unwrap_or(start).trim_ascii_start();
    if text.is_empty() && start.len() < TEXT_BYTES {
        return Err(Error::unsupported("the input is empty"));
    }
    if !text.contains(&b'\n') && text.trim_ascii_end().contains(&b'\r') && !text.contains(&0) {
        return Err(foreign("text whose lines end in CR alone", r"convert it with tr '\r' '\n'"));
    }
    refuse_text_above_binary(start)?;
    let lines = || text.split(|&byte| byte == b'\n');
    let is_sam = |line: &[u8]| is_header_line(line) || is_record(line);
    if !lines().take(1).any(is_sam) {
        refuse_foreign(&text[..text.len().min(TEXT_BYTES)])?;
    }
    // Log lines may stand above either, and may themselves be JSON.
    if lines().any(is_sam) {
        Ok(Some(Format::Sam))
    } else if lines().any(|line| is_report_start(line) || is_report_end(line)) {
        Ok(Some(Format::SavedReport))
    } else {
        refuse_idxstats(text)?;
        refuse_web_page(text)?;
        refuse_list(text)?;
        Ok(None)
    }
}

pub(crate) fn is_header_line(line: &[u8]) -> bool {
    let kinds = [b"@HD", b"@SQ", b"@RG", b"@PG", b"@CO"];
    let rest = kinds.iter().find_map(|kind| line.strip_prefix(&kind[..]));
    rest.is_some_and(|rest| rest.first().is_none_or(u8::is_ascii_whitespace))
}

/// Whether `line`, or its first few hundred bytes, is meant as a SAM record.
pub(crate) fn is_record(line: &[u8]) -> bool {
    let fields: Vec<_> = line.splitn(7, |&byte| byte == b'\t').collect();
    let is_number = |field: &[u8]| crate::flag::parse_number(field).is_some();
    let is_digits = |field: &[u8]| field.iter().all(u8::is_ascii_digit);
    let is_cigar = |field: &[u8]| matches!(field, b"*" | [b'0'..=b'9', ..]) && !is_digits(field);
    fields.len() >= 6 && is_number(fields[1]) && is_number(fields[4]) && is_cigar(fields[5])
}

pub(crate) fn is_report_start(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    let starts_with_count = line.first().is_some_and(|&byte| byte.is_ascii_digit() || byte == b'"');
    let is_total = starts_with_count
        && (contains(line, "(QC-passed") || line.ends_with(b" in total"))
        || line.starts_with(b"in total (QC-passed");
    let within_array = line.strip_prefix(b"[").unwrap_or(line).trim_ascii_start();
    let is_json = line == b"[" || within_array.starts_with(b"{");
    let is_heading = line.starts_with(b"# file: ") || line.starts_with(b"# not known: ");
    is_total || is_json || is_heading || is_table_header(line)
}

/// Whether `line` is one of a report's last two rows, which `tail` would leave.
pub(crate) fn is_report_end(line: &[u8]) -> bool {
    contains(line, "with mate mapped to a different chr") && line.iter().any(u8::is_ascii_digit)
}

pub(crate) fn is_table_header(line: &[u8]) -> bool {
    contains(&line.to_ascii_lowercase(), "mate_on_other_chr_mapq5_failed")
}

pub(crate) fn contains(line: &[u8], text: &str) -> bool {
    memchr::memmem::find(line, text.as_bytes()).is_some()
}

/// The kind of index that starts so, once decompressed.
pub(crate) fn index_kind(start: &[u8]) -> Option<&'static str> {
    let first = start.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_numeric = |byte: &u8| byte.is_ascii_digit() || b"\t-".contains(byte);
    match start.first_chunk() {
        Some(b"BAI\x01") => Some("a BAM index (.bai)"),
        Some(b"CSI\x01") => Some("an index (.csi)"),
        Some(b"TBI\x01") => Some("a tabix index (.tbi)"),
        _ => (first.iter().all(is_numeric) && first.split(|&byte| byte == b'\t').count() == 6)
            .then_some("a CRAM index (.crai)"),
    }
}

fn refuse_foreign(start: &[u8]) -> Result<()> {
    const ALIGN: &str = "it has no flags to count";
    const MAGICS: [(&[u8], &str, &str); 9] = [
        (b"##fileformat=VCF", "a VCF file", ALIGN),
        (b"BCF\x02", "a BCF file", ALIGN),
        (b">", "a FASTA file", ALIGN),
        (b"BZh", "bzip2-compressed", "pipe it in with bzip2 -dc FILE | flagcount"),
        (b"\xfd7zXZ", "xz-compressed", "pipe it in with xz -dc FILE | flagcount"),
        (b"\x28\xb5\x2f\xfd", "zstd-compressed", "pipe it in with zstd -dc FILE | flagcount"),
        (b"PK\x03\x04", "a zip archive", "pipe it in with unzip -p FILE | flagcount"),
        (b"crypt4gh", "Crypt4GH-encrypted", "decrypt it and pipe it in"),
        (b"version https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"),
    ];
    if let Some((_, what, advice)) = MAGICS.iter().find(|(magic, ..)| start.starts_with(magic)) {
        return Err(foreign(what, advice));
    }
    let mut lines = start.split(|&byte| byte == b'\n');
    let first = lines.next().unwrap_or_default();
    let is_bases = |line: &[u8]| line.len() > 3 && line.iter().all(u8::is_ascii_alphabetic);
    let (second, third) = (lines.next().unwrap_or_default(), lines.next().unwrap_or_default());
    if first.starts_with(b"@") && (third.starts_with(b"+") || is_bases(second)) {
        return Err(foreign("a FASTQ file", ALIGN));
    }
    if let Some(index) = index_kind(start) {
        return Err(foreign(index, "give the file that it indexes"));
    }
    if start.contains(&0) {
        return Err(Error::unsupported("this is binary data, but not BAM or CRAM"));
    }
    Ok(())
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

fn refuse_list(text: &[u8]) -> Result<()> {
    let is_file = |cell: &str| {
        let extensions = [".bam", ".cram", ".sam", ".sam.gz", ".flagstat"];
        let is_path = extensions.iter().any(|extension| cell.ends_with(extension));
        // A log's line may end in a file's name too.
        (is_path || cell.contains("://")) && !cell.contains(": ") && cell.matches(' ').count() < 3
    };
    let text = String::from_utf8_lossy(text).to_lowercase();
    let rows = || {
        text.lines().map(|line| line.split(['\t', ',', ';']).map(|it| it.trim_matches([' ', '"'])))
    };
    let is_sheet =
        rows().any(|cells| cells.filter(|it| ["sample", "file"].contains(it)).count() == 2);
    let files = rows().filter(|cells| cells.clone().any(is_file)).count();
    match is_sheet || 2 * files > text.lines().filter(|line| !line.trim().is_empty()).count() {
        true => Err(foreign("a list of files", "to count them, give it to --files-from")),
        false => Ok(()),
    }
}

fn refuse_idxstats(text: &[u8]) -> Result<()> {
    let last = text.trim_ascii_end().rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
    match last.starts_with(b"*\t0\t") {
        true => Err(foreign("a table from idxstats", "it does not hold flagstat's rows")),
        false => Ok(()),
    }
}

/// A failed download often leaves the server's answer under the file's name.
fn refuse_web_page(text: &[u8]) -> Result<()> {
    let starts_with = |start: &&str| {
        text.get(..start.len()).is_some_and(|text| text.eq_ignore_ascii_case(start.as_bytes()))
    };
    if ["<!doctype", "<html", "<?xml", "<error"].iter().any(starts_with) {
        let error = foreign("an HTML or XML page", FAILED_DOWNLOAD);
        return Err(error.with_detail(Name::excerpt(text)));
    }
    Ok(())
}

pub(crate) fn foreign(what: &str, advice: &str) -> Error {
    Error::unsupported(format!("this is {what}, not BAM, CRAM or SAM; {advice}"))
}
