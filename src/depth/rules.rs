//! Which records add to the depth, and the references on which they lie.

use std::{
    ops::{Range, RangeInclusive},
    sync::Arc,
};

use crate::{
    error::{Error, Result},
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
    /// mosdepth has no such floor.
    pub(crate) min_base_quality: u8,
    pub(crate) fragment_lengths: RangeInclusive<u64>,
    pub(crate) read_groups: Option<Vec<Name>>,
    /// Whether a record covers all from its start to its end, and overlapping mates count twice.
    pub(crate) is_fast: bool,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            excluded_flags: flag::NOT_IN_PILEUP,
            included_flags: 0,
            min_mapq: 0,
            min_base_quality: 0,
            fragment_lengths: 0..=u64::MAX,
            read_groups: None,
            is_fast: false,
        }
    }
}

impl Rules {
    pub(super) fn add_wanted(&self, wanted: &mut Wanted) {
        wanted.raise_to(if self.min_base_quality > 0 { Level::Sequence } else { Level::Alignment });
        wanted.qualities |= self.min_base_quality > 0;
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

    /// Calls `visit` on each stretch of the reference at which `record` has bases that reach the floor of quality.
    #[inline(always)]
    pub(super) fn for_each_stretch(
        &self,
        record: Record,
        mut visit: impl FnMut(Range<i64>),
    ) -> Result<()> {
        if self.min_base_quality == 0 {
            record.for_each_stretch(|stretch| visit(stretch.positions));
            return Ok(());
        }
        record.for_each_stretch(|stretch| {
            let qualities = record.qualities().get(stretch.first_base..).unwrap_or_default();
            let qualities = &qualities
                [..qualities.len().min((stretch.positions.end - stretch.positions.start) as usize)];
            let mut start = stretch.positions.start;
            for good in qualities.split(|&quality| quality < self.min_base_quality) {
                if !good.is_empty() {
                    visit(start..start + good.len() as i64);
                }
                start += good.len() as i64 + 1;
            }
        });
        if record.has_qualities() { Ok(()) } else { Err(no_qualities()) }
    }
}

/// Returns the error for a read that a floor of base quality cannot be applied to.
#[cold]
pub(crate) fn no_qualities() -> Error {
    Error::unsupported(
        "some reads have no base qualities; to count all their bases, set the floor of base quality to 0",
    )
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

    /// Returns the references of `header`, or `None` if an earlier header has given them as `known`. CRAM
    /// files that were joined with `cat` are taken as one, and so must have the same references.
    pub(crate) fn of_next(header: &Header, known: Option<&Self>) -> Result<Option<Arc<Self>>> {
        match (Self::of(header)?, known) {
            (new, None) => Ok(Some(new.into())),
            (new, Some(known)) if new == *known => Ok(None),
            _ => Err(Error::unsupported(
                "depth needs the same references in each of the files that were joined",
            )),
        }
    }

    /// Returns a chromosome's `name` without any `chr` at its start, in any case.
    pub(crate) fn without_chr(name: &[u8]) -> &[u8] {
        name.split_at_checked(3)
            .filter(|it| it.0.eq_ignore_ascii_case(b"chr"))
            .map_or(name, |it| it.1)
    }

    /// Returns whether `name` is that of a numbered chromosome, such as `7` or `chr7`.
    pub(crate) fn is_numbered(name: &[u8]) -> bool {
        let number = Self::without_chr(name);
        !number.is_empty() && number.iter().all(u8::is_ascii_digit)
    }

    /// Returns a position as people write it, such as `chr1:100`.
    pub(crate) fn place(&self, reference: u32, position: i64) -> String {
        format!("{}:{}", Name::new(self.names.get(reference)), position + 1)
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
