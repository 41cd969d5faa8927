//! The finished counts of an input, from which the report's text and typed values are derived.

use std::sync::Arc;

use super::{ReferenceRows, families::Totals, in_order::Depths};
use crate::{name::Name, reports::stats::StatsOptions};

/// The counts for a whole input and, with `-S`, for each value of the tag that splits the input.
pub(crate) struct ReadReport {
    pub(crate) whole: ReadCounts,
    pub(crate) parts: Vec<(Name, ReadCounts)>,
}

/// Everything that was counted for one report.
pub(crate) struct ReadCounts {
    pub(crate) options: Arc<StatsOptions>,
    /// The counts that do not depend on the order of the records.
    pub(crate) totals: Totals,
    /// The counts behind COV (coverage) and GCD (depth by GC content). They are `None` if the
    /// records were not sorted by position, or if this is the sum of several inputs.
    pub(crate) depths: Option<Depths>,
    /// With `-p`, the number of bases that were left out because the read's mate covers them too.
    pub(crate) overlapping_bases: u64,
    /// The number of positions in the targets, or 0 if there are none.
    pub(crate) target_bases: u64,
    /// The rows of RFS, if they were requested and this is the main report. A sum has them only if
    /// they are the same for all its inputs.
    pub(crate) references: Option<ReferenceRows>,
    /// Why the records had placeholders for some of their bases, if they had. See
    /// [`Shortfall`](crate::records::Shortfall).
    pub(crate) lacks_bases: Option<String>,
}

impl ReadReport {
    /// Adds the counts of another input. Parts that have the same tag value are added together.
    pub(crate) fn add_report(&mut self, other: Self) {
        self.whole.add(other.whole);
        for (name, counts) in other.parts {
            match self.parts.iter_mut().find(|(known, _)| *known == name) {
                Some((_, known)) => known.add(counts),
                None => self.parts.push((name, counts)),
            }
        }
    }
}

impl ReadCounts {
    /// Adds the counts of another input. The combined depth at each position cannot be recovered
    /// from two sets of counts, so the sum has no depths, like an unsorted input.
    fn add(&mut self, other: Self) {
        self.totals.add(other.totals);
        self.depths = None;
        self.references.take_if(|own| other.references.as_ref() != Some(own));
        self.lacks_bases = self.lacks_bases.take().or(other.lacks_bases);
        self.overlapping_bases += other.overlapping_bases;
        self.target_bases = self.target_bases.max(other.target_bases);
    }
}
