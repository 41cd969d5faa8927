//! Finds the RG and CG tags of a BAM record whose bytes arrive in pieces.

use crate::{
    error::Result,
    limits,
    records::{
        cigar::{OpKinds, Operation},
        tags::{VALUE_SIZES, runs_past_end, text_size, value_size},
    },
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
        if self.expecting == Part::Key && self.pending.is_empty() {
            Ok(())
        } else {
            Err(runs_past_end())
        }
    }

    /// Takes all of a record's tags at once. In the usual case it returns the read group in
    /// place, which spares a copy; otherwise it is [`Self::feed`].
    #[inline(always)]
    pub(super) fn feed_whole<'a>(&mut self, tags: &'a [u8]) -> Result<Option<&'a [u8]>> {
        let rest = skip_plain_tags(tags);
        if !self.wants_cigar
            && let Some(value) = rest.strip_prefix(b"RGZ")
            && let Some(size) = text_size(value)
        {
            return Ok(Some(&value[..size - 1]));
        }
        self.feed(rest).and(Ok(None))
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
                        cigar.query_length +=
                            u64::from(Operation(operation).length_if(OpKinds::ON_READ));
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

/// The quick way past whole tags that are neither a read group nor an array.
#[inline(always)]
fn skip_plain_tags(mut bytes: &[u8]) -> &[u8] {
    while let [a, b, kind, value @ ..] = bytes {
        let size = match VALUE_SIZES[usize::from(*kind)] {
            0 if *kind == b'Z' && [*a, *b] != *b"RG" => text_size(value),
            0 => None,
            size => Some(size.into()),
        };
        let Some(rest) = size.and_then(|size| value.get(size..)) else { break };
        bytes = rest;
    }
    bytes
}

#[inline(always)]
fn skip_text(bytes: &mut &[u8]) -> Part {
    let size = text_size(bytes);
    *bytes = &bytes[size.unwrap_or(bytes.len())..];
    if size.is_some() { Part::Key } else { Part::Text }
}
