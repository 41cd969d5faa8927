//! The general way to split SAM: one line, in pieces, of any length and in any state of repair.
//!
//! Long fields are measured as they pass and not kept, so memory does not grow with the line
//! unless a sink wants the record whole.

use super::{
    cigar::CigarSum,
    front::Front,
    record::{Fields, READ_GROUP_PREFIX},
    short_line::explain_too_few_fields,
};
use crate::{
    error::{Error, Result, ensure},
    limits,
    name::Name,
};

const CIGAR: usize = 5;
const SEQ: usize = 9;
const QUAL: usize = 10;
/// Enough to show the line in a message and to guess what went wrong with it.
const START_BYTES: usize = 256;

#[derive(Default)]
pub(super) struct PiecewiseLine {
    length: usize,
    /// All of the line, if it is wanted.
    whole: Vec<u8>,
    /// What a message quotes.
    start: Vec<u8>,
    has_text: bool,
    has_control_character: bool,
    /// The start of the first field after QUAL that is no tag.
    bad_tag: Option<Vec<u8>>,
    /// The number of complete fields.
    fields: usize,
    /// The fields before SEQ, but for CIGAR.
    short_fields: [Vec<u8>; SEQ],
    cigar: CigarSum,
    bases: Option<usize>,
    qualities: Option<usize>,
    read_group: Option<Vec<u8>>,
    current: LongField,
}

/// A field from SEQ on.
#[derive(Default)]
struct LongField {
    length: usize,
    start: Vec<u8>,
    ends_in_cr: bool,
}

impl PiecewiseLine {
    pub(super) fn is_empty(&self) -> bool {
        self.length == 0
    }

    pub(super) fn excerpt(&self) -> String {
        Name::excerpt(&self.start)
    }

    /// Keeps `text`, which is also [fed](Self::feed).
    pub(super) fn keep(&mut self, text: &[u8]) -> Result<()> {
        limits::WHOLE_RECORD.check(self.whole.len() + text.len())?;
        limits::READ.check(if self.fields == SEQ { self.current.length } else { 0 })?;
        self.whole.extend_from_slice(text);
        Ok(())
    }

    /// Takes more of the line. `text` has no line feed.
    pub(super) fn feed(&mut self, text: &[u8], wants_read_group: bool) -> Result<()> {
        extend_up_to(&mut self.start, text, START_BYTES);
        self.length = limits::RECORD.check(self.length + text.len())?;
        self.has_text = self.has_text || !text.trim_ascii_start().is_empty();
        self.has_control_character |=
            text.iter().fold(u8::MAX, |least, &byte| least.min(byte)) < b'\t';
        let mut start = 0;
        for tab in memchr::memchr_iter(b'\t', text) {
            self.extend_field(&text[start..tab], wants_read_group)?;
            self.end_field(wants_read_group)?;
            start = tab + 1;
        }
        self.extend_field(&text[start..], wants_read_group)
    }

    /// Ends the line, and returns its fields unless it is blank.
    pub(super) fn finish(&mut self, wants_read_group: bool) -> Result<Option<Fields<'_>>> {
        if !self.has_text {
            return Ok(None);
        }
        if self.current.ends_in_cr {
            self.current.length -= 1;
            self.current.start.truncate(self.current.length);
        }
        self.end_field(wants_read_group)?;
        ensure!(!self.has_control_character, "it has binary data in it");
        if self.fields <= QUAL {
            return Err(Error::damaged(explain_too_few_fields(&self.start)));
        }
        if let Some(tag) = self.bad_tag.take() {
            self.start = tag;
            return Err(Error::damaged("a field after QUAL is not a tag of the form XX:T:value"));
        }
        let short_fields = [1, 2, 3, 4, 6, 7, 8].map(|index| &self.short_fields[index][..]);
        Ok(Some(Fields {
            line: self.whole.strip_suffix(b"\r").unwrap_or(&self.whole),
            front: Front::parse(short_fields, self.cigar.finish())?,
            bases: self.bases,
            qualities: self.qualities,
            read_group: self.read_group.as_deref(),
        }))
    }

    fn extend_field(&mut self, text: &[u8], wants_read_group: bool) -> Result<()> {
        match self.fields {
            CIGAR => self.cigar.feed(text),
            index @ ..SEQ => {
                limits::NAME.check(self.short_fields[index].len() + text.len())?;
                self.short_fields[index].extend_from_slice(text);
            }
            index => {
                let name_bytes = if wants_read_group && index > QUAL {
                    limits::NAME.most + 1
                } else {
                    Name::EXCERPT_BYTES
                };
                extend_up_to(&mut self.current.start, text, READ_GROUP_PREFIX.len() + name_bytes);
                self.current.length += text.len();
                self.current.ends_in_cr =
                    text.last().map_or(self.current.ends_in_cr, |&last| last == b'\r');
            }
        }
        Ok(())
    }

    fn end_field(&mut self, wants_read_group: bool) -> Result<()> {
        let field = &mut self.current;
        let length = (field.start != b"*").then_some(field.length);
        match self.fields {
            ..SEQ => {}
            SEQ => self.bases = length,
            QUAL => self.qualities = length,
            _ => {
                if !is_tag(&field.start) && self.bad_tag.is_none() {
                    self.bad_tag = Some(field.start.clone());
                }
                if wants_read_group
                    && self.read_group.is_none()
                    && let Some(name) = field.start.strip_prefix(READ_GROUP_PREFIX)
                {
                    limits::NAME.check(name.len())?;
                    self.read_group = Some(name.to_vec());
                }
            }
        }
        field.start.clear();
        (field.length, field.ends_in_cr) = (0, false);
        self.fields += 1;
        Ok(())
    }
}

/// Whether `field` starts as a tag does. A lost line ending leaves fields that do not.
fn is_tag(field: &[u8]) -> bool {
    matches!(field, [_, _, b':', _, b':', ..] | [])
}

fn extend_up_to(kept: &mut Vec<u8>, more: &[u8], most: usize) {
    kept.extend_from_slice(&more[..more.len().min(most.saturating_sub(kept.len()))]);
}
