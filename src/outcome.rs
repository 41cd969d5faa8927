//! The public types in which the library returns the results for one input, and their conversion
//! from the reports' internal results.

use std::{any::Any, iter};

use crate::{
    error::{Error, Result, Warning},
    name::Name,
    qc::Metrics,
    reports::{
        Necessity, Results,
        flagstat::{
            FlagReport, Flagstat,
            count::{FlagCounts, Stats, TableKind},
        },
        idxstats::Idxstats,
        mosdepth::{Depth, DepthOptions},
        stats::ReadStats,
    },
};

/// What a [`Counter`](crate::Counter) found in one input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The counts of `samtools flagstat`. If the input was a file of saved reports, this is the sum
    /// of all the reports in it.
    pub stats: Stats,
    /// The problems with the input that did not stop the counting.
    pub warnings: Vec<Warning>,
    /// The number of records that have each FLAG bit, from the lowest bit up, including QC-failed
    /// records. It is `None` unless [`Counter::bits`](crate::Counter::bits) asked for it.
    pub bits: Option<[u64; 16]>,
    /// Each FLAG value that occurs, with its number of records, the most frequent first. It is
    /// `None` unless [`Counter::histogram`](crate::Counter::histogram) asked for it.
    pub histogram: Option<Vec<(u16, u64)>>,
    /// The groups that have records, if [`Counter::group_by`](crate::Counter::group_by) asked for
    /// them. The groups that the header declares come first, in its order. Any other groups follow
    /// alphabetically, and the records that belong to no group come last.
    pub groups: Vec<Group>,
    /// The report of `samtools stats`, if [`Counter::read_stats`](crate::Counter::read_stats) asked
    /// for it.
    pub read_stats: Option<ReadStats>,
    /// The table of `samtools idxstats`, if [`Counter::idxstats`](crate::Counter::idxstats) asked
    /// for it.
    pub idxstats: Option<Idxstats>,
    /// The depth for each call of [`Counter::depth`](crate::Counter::depth), in the order of the calls.
    pub depths: Vec<Depth>,
    /// The numbers of `flagcount qc`, if [`Counter::qc`](crate::Counter::qc) asked for them.
    pub metrics: Option<Metrics>,
}

/// The counts of one read group, library, sample or reference.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Group {
    /// The group's name as the file spells it, which need not be UTF-8. It is `None` for the
    /// records that belong to no group.
    pub name: Option<Vec<u8>>,
    /// The counts of `samtools flagstat` for this group.
    pub stats: Stats,
    /// Like [`Outcome::bits`], for this group's records.
    pub bits: Option<[u64; 16]>,
    /// Like [`Outcome::histogram`], for this group's records.
    pub histogram: Option<Vec<(u16, u64)>>,
}

impl Outcome {
    /// Converts the results of one pass, and adds up the groups for the totals. Fails if the input
    /// was a saved report with rows that cannot be derived, because [`Stats`] cannot mark a row as
    /// unknown.
    pub(crate) fn new(
        mut results: Results,
        warnings: Vec<Warning>,
        metrics: Option<Metrics>,
    ) -> Result<Self> {
        let first_failure = results.failures(Necessity::Required).next().map(|it| it.1.to_owned());
        // Leaving out only some depths would shift the others from the places of their requests.
        let has_all_depths = !results
            .failures(Necessity::Required)
            .any(|it| (it.0 as &dyn Any).is::<DepthOptions>());
        let mut flagstat: Flagstat =
            results.take().ok_or_else(|| Error::unsupported(first_failure.unwrap_or_default()))?;
        flagstat.sum_up(&Name::default())?;
        let (whole, mut groups) = (flagstat.whole(), Vec::new());
        for FlagReport { group, counts, .. } in flagstat.separate {
            if let Some(name) = group.filter(|_| counts.stats.records() > 0) {
                let name = Some(name.as_bytes().to_vec()).filter(|name| name != b"*");
                groups.push(Group::new(name, counts));
            }
        }
        if whole.unknown != [0; 2] {
            return Err(Error::unsupported(
                "the report is from samtools before 1.13 or sambamba, and some rows cannot be \
                 derived from it; run on the BAM, CRAM or SAM file",
            ));
        }
        let Group { stats, bits, histogram, .. } = Group::new(None, whole);
        Ok(Self {
            stats,
            warnings,
            bits,
            histogram,
            groups,
            read_stats: results.take().map(ReadStats::new),
            metrics,
            idxstats: results.take(),
            depths: iter::from_fn(|| results.take()).filter(|_| has_all_depths).collect(),
        })
    }
}

impl Group {
    fn new(name: Option<Vec<u8>>, FlagCounts { stats, tables, .. }: FlagCounts) -> Self {
        let histogram = tables.entries(TableKind::Histogram);
        Self { name, stats, bits: tables.bits.map(|bits| *bits), histogram }
    }
}
