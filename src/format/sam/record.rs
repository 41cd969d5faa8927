//! samtools' rules for a SAM record whose fields have been found.

use super::{cigar::Cigar, header::References, number};
use crate::{
    batch::{Group, Placement},
    error::{Error, Result},
    flag,
    stats::{Collector, Query},
};

pub(super) struct Fields<'a> {
    pub(super) flag: &'a [u8],
    pub(super) reference: &'a [u8],
    pub(super) position: &'a [u8],
    pub(super) mapq: &'a [u8],
    pub(super) cigar: Cigar,
    pub(super) mate_reference: &'a [u8],
    pub(super) mate_position: &'a [u8],
    pub(super) template_length: &'a [u8],
    /// The lengths of SEQ and QUAL; `None` for `*`.
    pub(super) bases: Option<usize>,
    pub(super) qualities: Option<usize>,
    pub(super) read_group: Option<&'a [u8]>,
}

pub(super) const READ_GROUP_PREFIX: &[u8] = b"RG:Z:";

pub(super) struct Interpreter<'a> {
    references: &'a References,
    pub(super) query: &'a Query,
    /// Sorted files name the same reference again and again.
    last_reference: (Vec<u8>, Option<u32>),
    pub(super) unknown_reference: Option<Vec<u8>>,
}

impl<'a> Interpreter<'a> {
    pub(super) fn new(references: &'a References, query: &'a Query) -> Self {
        Self { references, query, last_reference: (b"*".to_vec(), None), unknown_reference: None }
    }

    pub(super) fn fresh(&self) -> Self {
        Self::new(self.references, self.query)
    }

    /// Checks the record and, only if it is sound, counts it.
    #[inline(always)]
    pub(super) fn accept(&mut self, fields: &Fields, collector: &mut Collector) -> Result<()> {
        let bad = |cause: &'static str| move || Error::damaged(cause);
        let mut flag =
            number::flag(fields.flag).ok_or_else(bad("FLAG is not a number from 0 to 65535"))?;
        let has_position = number::is_nonzero(fields.position)
            .ok_or_else(|| bad_position("POS", fields.position))?;
        let mapq =
            number::mapq(fields.mapq).ok_or_else(bad("MAPQ is not a number from 0 to 255"))?;
        let mate_has_position = number::is_nonzero(fields.mate_position)
            .ok_or_else(|| bad_position("PNEXT", fields.mate_position))?;
        number::is_signed_number(fields.template_length)
            .then_some(())
            .ok_or_else(bad("TLEN is not a number"))?;
        match (fields.cigar, fields.bases) {
            (Cigar::Malformed, _) => return Err(Error::damaged("CIGAR is malformed")),
            (Cigar::Absent, _) => flag |= flag::UNMAP,
            (Cigar::Covers(covered), Some(bases)) if covered != bases as u64 => {
                return Err(Error::damaged("CIGAR and SEQ are of different lengths"));
            }
            (Cigar::Covers(_), _) => {}
        }
        if fields.qualities.is_some_and(|qualities| qualities != fields.bases.unwrap_or(0)) {
            return Err(Error::damaged("SEQ and QUAL are of different lengths"));
        }

        let (is_placed, mate_is_beside, group) = if self.references.is_empty() {
            let is_placed = has_position && fields.reference != b"*";
            let group = match is_placed && self.query.needs_references() {
                true => collector.group_named(fields.reference)?,
                false => Group::NONE,
            };
            (
                is_placed,
                fields.mate_reference == b"=" || fields.mate_reference == fields.reference,
                group,
            )
        } else {
            let id = self.find_cached(fields.reference).filter(|_| has_position);
            let mate_is_beside =
                fields.mate_reference == b"=" || self.find(fields.mate_reference) == id;
            (id.is_some(), mate_is_beside, Group::declared(id.map_or(-1, |id| id as i32)))
        };
        let group = match fields.read_group {
            _ if self.query.needs_references() => group,
            Some(name) => collector.group_named(name)?,
            None => Group::NONE,
        };
        flag |= if is_placed { 0 } else { flag::UNMAP };
        collector.push(flag, Placement::new(!(mate_is_beside && mate_has_position), mapq), group);
        Ok(())
    }

    #[inline(always)]
    fn find_cached(&mut self, name: &[u8]) -> Option<u32> {
        let last = &self.last_reference.0;
        // Names are too short to be worth a call to memcmp.
        if last.len() != name.len() || last.iter().zip(name).any(|(a, b)| a != b) {
            self.last_reference.1 = self.find(name);
            name.clone_into(&mut self.last_reference.0);
        }
        self.last_reference.1
    }

    fn find(&mut self, name: &[u8]) -> Option<u32> {
        if name == b"*" {
            return None;
        }
        let id = self.references.find(name);
        if id.is_none() {
            self.unknown_reference.get_or_insert_with(|| name.to_vec());
        }
        id
    }
}

#[cold]
fn bad_position(field: &str, text: &[u8]) -> Error {
    let is_negative = text.starts_with(b"-") && number::is_signed_number(text);
    Error::damaged(format!("{field} is {}", if is_negative { "negative" } else { "not a number" }))
}
