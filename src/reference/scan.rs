//! Indexes a FASTA that has no `.fai`. noodles' indexer refuses the blank lines after a sequence,
//! and the spaces after a line, that samtools takes.

use std::{
    io::{BufRead, Read},
    num::NonZero,
};

use noodles::fasta::fai;

use crate::{
    error::{Result, ensure},
    limits,
    name::Name,
};

/// A sequence with no letters is left out.
pub(super) fn index(mut text: impl BufRead) -> Result<Vec<fai::Record>> {
    ensure!(text.fill_buf()?.starts_with(b">"), "this is not a FASTA file, which starts with >");
    let (mut records, mut offset) = (Vec::new(), 0);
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

/// The letters and the bytes of the next line, which may be a whole chromosome.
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
