//! The BAM header: text, then the reference dictionary that records refer to.
//!
//! noodles reads the text. The dictionary is read here, because noodles refuses repeated names
//! and allocates whatever a name's length claims.

use std::{io::BufRead, mem};

use noodles::bam;

use crate::{
    error::{Error, Result, ensure},
    format::decoded::Decoded,
    limits,
    records::{Header, Wanted},
};

/// A reference takes two lengths and a name of at least one byte.
const LEAST_REFERENCE_BYTES: usize = 9;

pub(super) fn read(decoded: &mut Decoded, wanted: Wanted) -> Result<Header> {
    let mut header = read_text(decoded, wanted)?;
    let names_in_text = mem::take(&mut header.reference_names);
    header.reference_count = read_length(decoded)?;
    limits::HEADER.check(header.reference_count.saturating_mul(LEAST_REFERENCE_BYTES))?;
    for _ in 0..header.reference_count {
        let name_bytes = limits::NAME.check(read_length(decoded)?)?;
        ensure!(name_bytes > 0, "a reference name has length 0");
        let (name, bases) = peek_exact(decoded, name_bytes + 4)?.split_at(name_bytes);
        if wanted.reference_names {
            header.reference_names.push(name.strip_suffix(b"\0").unwrap_or(name))?;
        }
        if wanted.reference_lengths {
            header.reference_lengths.push(length(bases) as u64);
        }
        decoded.consume(name_bytes + 4);
        limits::HEADER.check(decoded.position() as usize)?;
    }
    if names_in_text != header.reference_names {
        header.sources.clear();
    }
    Ok(header)
}

fn read_text(decoded: &mut Decoded, wanted: Wanted) -> Result<Header> {
    limits::HEADER.check(length(&peek_exact(decoded, 8)?[4..]))?;
    let mut reader = bam::io::Reader::from(decoded);
    let mut reader = reader.header_reader();
    reader.read_magic_number()?;
    let mut text = reader.raw_sam_header_reader()?;
    let header = match wanted.read_groups || wanted.reference_aliases || wanted.reference_sources {
        // The lengths come from the binary dictionary, which is what the records refer to.
        true => Header::from_text(&mut text, Wanted { reference_lengths: false, ..wanted })?,
        false => Header::default(),
    };
    text.discard_to_end()?;
    Ok(header)
}

fn read_length(decoded: &mut Decoded) -> Result<usize> {
    let length = length(peek_exact(decoded, 4)?);
    decoded.consume(4);
    Ok(length)
}

fn length(four_bytes: &[u8]) -> usize {
    u32::from_le_bytes(four_bytes.as_chunks().0[0]) as usize
}

fn peek_exact<'a>(decoded: &'a mut Decoded, count: usize) -> Result<&'a [u8]> {
    Some(decoded.peek(count)?).filter(|bytes| bytes.len() == count).ok_or_else(Error::cut_short)
}
