//! Finds the RG and CG tags of a BAM record whose bytes arrive in pieces.

use super::record::query_length;
use crate::{
    error::{Error, Result, ensure},
    limits,
    simd::{Isa, Portable},
};

#[derive(Default)]
pub(super) struct TagScanner {
    wants_read_group: bool,
    wants_cigar: bool,
    expecting: Part,
    /// The first bytes of a key, array header or CIGAR operation that a later piece completes.
    pending: Vec<u8>,
    read_group: Vec<u8>,
    has_read_group: bool,
    cigar: Option<LongCigar>,
}

#[derive(Clone, Copy)]
pub(super) struct LongCigar {
    pub(super) operations: u32,
    pub(super) query_length: u64,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Part {
    #[default]
    Key,
    Bytes(u64),
    Text,
    ReadGroup,
    ArrayHeader {
        is_cigar: bool,
    },
    CigarOperations(u32),
}

impl TagScanner {
    /// Starts on a new record.
    #[inline(always)]
    pub(super) fn reset(&mut self, wants_read_group: bool, wants_cigar: bool) {
        (self.wants_read_group, self.wants_cigar) = (wants_read_group, wants_cigar);
        (self.has_read_group, self.cigar) = (false, None);
    }

    /// Whether a wanted tag is still to be found. Nothing after the last is looked at.
    #[inline(always)]
    pub(super) fn is_searching(&self) -> bool {
        self.wants_read_group | self.wants_cigar
    }

    pub(super) fn read_group(&self) -> Option<&[u8]> {
        self.has_read_group.then_some(&self.read_group)
    }

    pub(super) fn long_cigar(&self) -> Option<LongCigar> {
        self.cigar
    }

    #[inline(always)]
    pub(super) fn finish(&self) -> Result<()> {
        ensure!(
            self.expecting == Part::Key && self.pending.is_empty(),
            "its last tag runs past its end"
        );
        Ok(())
    }

    pub(super) fn feed(&mut self, mut bytes: &[u8]) -> Result<()> {
        let bytes = &mut bytes;
        let mut part = self.expecting;
        while !bytes.is_empty() && self.is_searching() {
            part = match part {
                Part::Key => match self.gather(bytes) {
                    Some([b'R', b'G', b'Z']) if self.wants_read_group => {
                        self.read_group.clear();
                        self.read_read_group(bytes)?
                    }
                    Some([_, _, b'Z' | b'H']) => skip_text(bytes),
                    Some([a, b, b'B']) => {
                        Part::ArrayHeader { is_cigar: self.wants_cigar && [a, b] == *b"CG" }
                    }
                    Some([_, _, kind]) => skip(bytes, value_size(kind)?),
                    None => part,
                },
                Part::Bytes(count) => skip(bytes, count),
                Part::Text => skip_text(bytes),
                Part::ReadGroup => self.read_read_group(bytes)?,
                Part::ArrayHeader { is_cigar } => match self.gather::<5>(bytes) {
                    Some([kind, count @ ..]) => match u32::from_le_bytes(count) {
                        operations @ 1.. if is_cigar && matches!(kind, b'I' | b'i') => {
                            self.cigar = Some(LongCigar { operations, query_length: 0 });
                            Part::CigarOperations(operations)
                        }
                        count => skip(bytes, value_size(kind)? * u64::from(count)),
                    },
                    None => part,
                },
                Part::CigarOperations(left) => match (self.gather::<4>(bytes), &mut self.cigar) {
                    (Some(operation), Some(cigar)) => {
                        cigar.query_length += query_length(&operation, Isa::Portable(Portable));
                        self.wants_cigar = left > 1;
                        if left > 1 { Part::CigarOperations(left - 1) } else { Part::Key }
                    }
                    _ => part,
                },
            };
        }
        self.expecting = part;
        Ok(())
    }

    fn read_read_group(&mut self, bytes: &mut &[u8]) -> Result<Part> {
        let text = *bytes;
        let ended = skip_text(bytes) == Part::Key;
        self.read_group.extend_from_slice(&text[..text.len() - bytes.len() - usize::from(ended)]);
        limits::NAME.check(self.read_group.len())?;
        (self.has_read_group, self.wants_read_group) = (ended, !ended);
        Ok(if ended { Part::Key } else { Part::ReadGroup })
    }

    /// The next `N` bytes, once they have all arrived.
    #[inline(always)]
    fn gather<const N: usize>(&mut self, bytes: &mut &[u8]) -> Option<[u8; N]> {
        if self.pending.is_empty()
            && let Some((whole, rest)) = bytes.split_first_chunk()
        {
            *bytes = rest;
            return Some(*whole);
        }
        let (more, rest) = bytes.split_at(bytes.len().min(N - self.pending.len()));
        self.pending.extend_from_slice(more);
        *bytes = rest;
        let whole = *self.pending.first_chunk()?;
        self.pending.clear();
        Some(whole)
    }
}

#[inline(always)]
fn skip(bytes: &mut &[u8], count: u64) -> Part {
    let skipped = count.min(bytes.len() as u64);
    *bytes = &bytes[skipped as usize..];
    if skipped == count { Part::Key } else { Part::Bytes(count - skipped) }
}

#[inline(always)]
fn skip_text(bytes: &mut &[u8]) -> Part {
    let end = memchr::memchr(0, bytes);
    *bytes = &bytes[end.map_or(bytes.len(), |end| end + 1)..];
    if end.is_some() { Part::Key } else { Part::Text }
}

#[inline(always)]
fn value_size(kind: u8) -> Result<u64> {
    match kind {
        b'A' | b'c' | b'C' => Ok(1),
        b's' | b'S' => Ok(2),
        b'i' | b'I' | b'f' => Ok(4),
        b'd' => Ok(8),
        _ => Err(Error::damaged(format!("a tag has the unknown type {kind:#04x}"))),
    }
}
