//! Checks that the records are sorted by position. The references may come in any order, as long as each
//! one's records are together.

use std::mem;

use super::rules::Genome;
use crate::{
    error::{Error, Result},
    name::Name,
    records::{Core, Record},
};

/// The place of consecutive records that are on one reference and whose positions do not fall. Records
/// that have no position may lie among them.
pub(crate) struct Span {
    pub(crate) reference: u32,
    /// The positions of the first record and of the last.
    pub(crate) first: i64,
    pub(crate) last: i64,
    /// The first record's name, for the message if it is out of order. A CRAM may leave it empty.
    first_name: Name,
}

impl Span {
    /// `record` must have a reference.
    #[cold]
    pub(crate) fn of(record: Record) -> Self {
        let Core { reference, position, .. } = *record.core;
        Self {
            reference: reference as u32,
            first: position,
            last: position,
            first_name: Name::new(record.name()),
        }
    }

    /// Adds the record that has this `core`, and returns false if that cannot be done.
    #[inline(always)]
    pub(crate) fn extend_to(&mut self, core: &Core) -> bool {
        let follows = self.reference == core.reference as u32 && self.last <= core.position;
        self.last = if follows { core.position } else { self.last };
        follows
    }
}

#[derive(Default)]
pub(crate) struct OrderCheck {
    /// The reference and the position of the last record.
    pub(crate) last: Option<(u32, i64)>,
    /// Whether each reference has had a record.
    is_seen: Vec<bool>,
}

impl OrderCheck {
    /// Takes the next `span` of the file, and returns whether it is the first on its reference.
    pub(crate) fn follow(&mut self, span: &Span, genome: &Genome) -> Result<bool> {
        self.is_seen.resize(genome.count() as usize, false);
        let was_seen = mem::replace(&mut self.is_seen[span.reference as usize], true);
        let last = self.last.replace((span.reference, span.last));
        let Some((reference, position)) =
            last.filter(|last| was_seen && (last.0 != span.reference || last.1 > span.first))
        else {
            return Ok(!was_seen);
        };
        let name = match span.first_name.as_bytes() {
            [] => String::new(),
            name => Name::excerpt(name) + " ",
        };
        Err(Error::unsupported(format!(
            "the record {name}at {} comes after one at {}, but depth needs records that are sorted by position; sort them with samtools sort",
            genome.place(span.reference, span.first),
            genome.place(reference, position)
        )))
    }
}
