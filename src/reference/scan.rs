//! Indexes a FASTA that has no `.fai`. noodles' indexer refuses the blank lines after a sequence,
//! and the spaces after a line, that samtools takes.

use std::{
    io::{self, BufRead, BufReader, Read},
    num::NonZero,
};

use noodles::fasta::fai;

use crate::{
    error::{Result, ensure},
    input::sniff::UTF8_BOM,
    limits,
    name::Name,
};

const BUFFER_BYTES: usize = 64 << 10;

/// Returns a record for each sequence of `text` that has any letters.
pub(super) fn index(text: impl Read) -> Result<Vec<fai::Record>> {
    let mut text = BufReader::with_capacity(BUFFER_BYTES, LineFeeds { text, converts: None });
    let start = text.fill_buf()?;
    let first_title = start.strip_prefix(UTF8_BOM).unwrap_or(start).trim_ascii_start();
    ensure!(first_title.starts_with(b">"), "this is not a FASTA file, which starts with >");
    let (mut records, mut offset) = (Vec::new(), (start.len() - first_title.len()) as u64);
    text.consume(offset as usize);
    while !text.fill_buf()?.is_empty() {
        let mut title = Vec::new();
        offset +=
            text.by_ref().take(limits::NAME.most as u64).read_until(b'\n', &mut title)? as u64;
        if !title.ends_with(b"\n") {
            offset += text.skip_until(b'\n')? as u64;
        }
        let name = title[1..].trim_ascii_start().split(u8::is_ascii_whitespace).next();
        let (name, start) = (name.unwrap_or_default(), offset);
        let (mut first, mut length, mut has_ended) = (None, 0, false);
        while text.fill_buf()?.first().is_some_and(|&byte| byte != b'>') {
            let line @ [letters, bytes] = pass_line(&mut text)?;
            let usual = *first.get_or_insert(line);
            ensure!(
                letters == 0 || !has_ended && letters <= usual[0],
                "the lines of sequence {} differ in length or ending, so it cannot be indexed",
                Name::excerpt(name)
            );
            (has_ended, length, offset) =
                (has_ended || line != usual, length + letters, offset + bytes);
        }
        if let [Some(letters), Some(bytes)] = first.unwrap_or_default().map(NonZero::new) {
            records.push(fai::Record::new(name, length, start, letters, bytes));
        }
    }
    Ok(records)
}

/// Reads past the next line, which may hold a whole chromosome, and returns its numbers of letters
/// and of bytes.
fn pass_line(text: &mut impl BufRead) -> Result<[u64; 2]> {
    let (mut letters, mut bytes) = (0, 0);
    loop {
        let rest = text.fill_buf()?;
        let end = memchr::memchr(b'\n', rest);
        let part = &rest[..end.map_or(rest.len(), |end| end + 1)];
        let size = part.len();
        letters += part.iter().map(|&byte| u32::from(is_letter(byte))).sum::<u32>() as u64;
        bytes += size as u64;
        text.consume(size);
        if end.is_some() || size == 0 {
            return Ok([letters, bytes]);
        }
    }
}

#[inline(always)]
pub(super) fn is_letter(byte: u8) -> bool {
    byte > b' '
}

/// If the lines of `text` end in a carriage return alone, this reads each as a line feed. Offsets
/// stay as they are.
struct LineFeeds<R> {
    text: R,
    /// `None` until the start of the text has been seen.
    converts: Option<bool>,
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.text.read(out)?;
        let bytes = &mut out[..count];
        if *self.converts.get_or_insert_with(|| first_line_ends_in_return(bytes)) {
            bytes.iter_mut().for_each(|byte| *byte = if *byte == b'\r' { b'\n' } else { *byte });
        }
        Ok(count)
    }
}

fn first_line_ends_in_return(text: &[u8]) -> bool {
    let end = memchr::memchr2(b'\r', b'\n', text);
    end.is_some_and(|end| matches!(text[end..], [b'\r', next, ..] if next != b'\n'))
}
