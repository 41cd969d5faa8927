//! All that has been counted for one report.

use std::sync::Arc;

use super::{families::Totals, in_order::Depths};
use crate::{name::Name, reports::stats::StatsOptions};

/// The counts of a whole input, and of each value of the tag that it is split by.
pub(crate) struct ReadReport {
    pub(crate) whole: ReadCounts,
    pub(crate) parts: Vec<(Name, ReadCounts)>,
}

pub(crate) struct ReadCounts {
    pub(crate) options: Arc<StatsOptions>,
    pub(crate) totals: Totals,
    /// `None` unless the records were sorted.
    pub(crate) depths: Option<Depths>,
    /// The bases that both reads of a pair cover, where those are counted once.
    pub(crate) overlapping_bases: u64,
    pub(crate) target_bases: u64,
}

impl ReadReport {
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
    /// The depths of two inputs do not add, so the sum is like an input that is not sorted.
    fn add(&mut self, other: Self) {
        self.totals.add(other.totals);
        self.depths = None;
        self.overlapping_bases += other.overlapping_bases;
        self.target_bases = self.target_bases.max(other.target_bases);
    }
}
