//! Which records add to the depth, and the references on which they lie.

use std::ops::RangeInclusive;

use crate::{
    error::Result,
    limits,
    name::Name,
    records::{Header, Level, Record, Wanted, flag, interning::PackedList, tags::Value},
};

/// The defaults are those of mosdepth.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rules {
    pub(crate) excluded_flags: u16,
    /// A record must have one of these bits, unless this is 0.
    pub(crate) included_flags: u16,
    pub(crate) min_mapq: u32,
    pub(crate) fragment_lengths: RangeInclusive<u64>,
    pub(crate) read_groups: Option<Vec<Name>>,
    /// Whether a record covers all from its start to its end, and overlapping mates count twice.
    pub(crate) is_fast: bool,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            excluded_flags: flag::UNMAP | flag::SECONDARY | flag::QCFAIL | flag::DUP,
            included_flags: 0,
            min_mapq: 0,
            fragment_lengths: 0..=u64::MAX,
            read_groups: None,
            is_fast: false,
        }
    }
}

impl Rules {
    pub(super) fn add_wanted(&self, wanted: &mut Wanted) {
        wanted.raise_to(Level::Alignment);
        (wanted.reference_names, wanted.reference_lengths) = (true, true);
        wanted.every_mapq |= self.min_mapq > 0;
        wanted.names_of_proper_pairs |= !self.is_fast;
        wanted.mates |= !self.is_fast || self.fragment_lengths != Self::default().fragment_lengths;
        self.read_groups.iter().for_each(|_| wanted.add_tag(*b"RG"));
    }

    /// Returns whether `record` adds to the depth.
    #[inline(always)]
    pub(super) fn counts(&self, record: Record) -> Result<bool> {
        let core = record.core;
        let passes = !core.has(self.excluded_flags)
            & ((self.included_flags == 0) | core.has(self.included_flags))
            & (u32::from(core.mapq) >= self.min_mapq)
            & self.fragment_lengths.contains(&core.template_length.unsigned_abs());
        let Some(ids) = self.read_groups.as_ref().filter(|_| passes) else { return Ok(passes) };
        let own = record.tags().find(*b"RG")?.and_then(Value::as_text);
        Ok(ids.iter().any(|id| Some(id.as_bytes()) == own))
    }
}

/// The references of a header.
#[derive(PartialEq)]
pub(crate) struct Genome {
    pub(crate) names: PackedList,
    pub(crate) lengths: Vec<u64>,
}

impl Genome {
    pub(crate) fn of(header: &Header) -> Result<Self> {
        limits::DEPTH_REFERENCE
            .check(header.reference_lengths.iter().copied().fold(0, u64::max) as usize)?;
        Ok(Self {
            names: header.reference_names.clone(),
            lengths: header.reference_lengths.clone(),
        })
    }

    pub(crate) fn count(&self) -> u32 {
        self.names.len() as u32
    }

    pub(crate) fn length(&self, reference: u32) -> i64 {
        self.lengths[reference as usize] as i64
    }

    pub(crate) fn find(&self, name: &[u8]) -> Option<u32> {
        (0..self.count()).find(|&id| self.names.get(id) == name)
    }
}
