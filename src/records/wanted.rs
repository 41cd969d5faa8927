//! Tells a format reader which fields of the header and the records it has to decode. The sinks and
//! the filter declare what they read, and the reader saves time and memory by skipping the rest.

use super::tags::TagName;

/// The most distinct tags that the sinks can ask for.
const MOST_TAGS: usize = 16;

/// The optional fields that must be decoded. Each record's FLAG, and whether its mate is on another
/// reference, are always decoded.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wanted {
    /// The field that fills a batch's column of groups, or `None` if that column is not needed.
    pub(crate) group: Option<GroupField>,
    /// Whether the MAPQ of every record is needed. If not, MAPQ is needed only for a mapped record
    /// whose mate is on another reference.
    pub(crate) every_mapq: bool,
    pub(crate) reference_names: bool,
    /// Whether to keep the alternative names that `@SQ` lines give in their `AN` tags.
    pub(crate) reference_aliases: bool,
    pub(crate) reference_lengths: bool,
    /// Whether to keep the `LN`, `M5` and `UR` of each `@SQ` line, which serve to find its
    /// sequence.
    pub(crate) reference_sources: bool,
    /// Whether to keep the header's read groups, with their libraries and samples.
    pub(crate) read_groups: bool,
    pub(crate) level: Level,
    /// Whether whole records must have their mate's position and their template length.
    pub(crate) mates: bool,
    /// As `names`, but only for the records that are flagged as properly paired.
    pub(crate) names_of_proper_pairs: bool,
    /// Whether whole records must have their real read names. If not, a format may supply a
    /// placeholder of any length.
    pub(crate) names: bool,
    /// Whether whole records must have their real bases. If not, a format may supply placeholders
    /// of the right length, and an NM tag that the format derives may be wrong.
    pub(crate) bases: bool,
    /// Whether whole records must have their real qualities. If not, a format may supply
    /// placeholders of the right length.
    pub(crate) qualities: bool,
    /// Whether a format should do what it can, instead of failing, when a CRAM's reference is not
    /// found or a SAM has no `@SQ` lines. It then notes the [`Shortfall`] for the caller.
    pub(crate) allows_shortfall: bool,
    /// The tags that a sink reads, which whole records must keep. Unused entries are zero.
    pub(crate) tags: [TagName; MOST_TAGS],
}

/// How much of each record the sinks read. Each level includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    /// Only batches of flags are read.
    #[default]
    Flags,
    /// Each whole [`Record`](super::Record) is read, for its FLAG, its position and its CIGAR. A
    /// format may give it no bases, and a MAPQ of 0 unless [`Wanted::every_mapq`] is set.
    Alignment,
    /// Each record also has its MAPQ, and as many bases and qualities as the read has.
    Sequence,
}

/// The data that the records lacked in a pass that [allows that](Wanted::allows_shortfall).
#[derive(Clone)]
pub(crate) enum Shortfall {
    /// Some reads had placeholders for their bases. The text says which reference was not found.
    Bases(String),
    /// Aligned records had no reference, because the header declares none.
    References,
}

impl Shortfall {
    /// Returns whether a sink that has `wanted` these fields was given wrong values.
    pub(crate) fn concerns(&self, wanted: &Wanted) -> bool {
        match self {
            Self::Bases(_) => wanted.bases,
            Self::References => wanted.whole_records(),
        }
    }

    /// Returns a clause that can follow "since".
    pub(crate) fn cause(&self) -> &str {
        match self {
            Self::Bases(cause) => cause,
            Self::References => "the file has no @SQ lines",
        }
    }
}

/// The field by which records are divided into groups.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum GroupField {
    Reference,
    ReadGroup,
}

impl Wanted {
    pub(crate) fn raise_to(&mut self, level: Level) {
        self.level = self.level.max(level);
    }

    pub(crate) fn whole_records(&self) -> bool {
        self.level > Level::Flags
    }

    pub(crate) fn any_names(&self) -> bool {
        self.names || self.names_of_proper_pairs
    }

    /// Asks for `field` as each record's group, and for the names that the header gives those
    /// groups.
    pub(crate) fn group_by(&mut self, field: GroupField) {
        self.group = Some(field);
        self.reference_names |= field == GroupField::Reference;
        self.read_groups |= field == GroupField::ReadGroup;
    }

    /// Adds `name` to the wanted tags, unless it is there already.
    pub(crate) fn add_tag(&mut self, name: TagName) {
        let place = self.tags.iter_mut().find(|tag| **tag == name || **tag == [0; 2]);
        *place.expect("there is room for every tag that a sink reads") = name;
    }

    #[inline(always)]
    pub(crate) fn has_tag(&self, name: TagName) -> bool {
        // Unlike `any`, `fold` has no early exit, so it compiles to one vector comparison.
        self.tags.iter().fold(false, |found, tag| {
            found | (u16::from_ne_bytes(*tag) == u16::from_ne_bytes(name))
        })
    }

    #[inline(always)]
    pub(crate) fn groups_by_reference(self) -> bool {
        self.group == Some(GroupField::Reference)
    }

    #[inline(always)]
    pub(crate) fn groups_by_read_group(self) -> bool {
        self.group == Some(GroupField::ReadGroup)
    }
}
