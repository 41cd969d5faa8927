//! The public types in which the library returns the results for one input, and their conversion
//! from the reports' internal results.

use crate::{
    error::{Error, Result, Warning},
    name::Name,
    records::Admitted,
    reports::{
        Requests, Results,
        flagstat::{
            FlagReport,
            count::{FlagCounts, Stats, TableKind},
        },
        idxstats::Idxstats,
        mosdepth::Depth,
        qc::{self, Metrics},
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
        mut warnings: Vec<Warning>,
        requests: &Requests,
        admitted: &Admitted,
    ) -> Result<Self> {
        if results.saved_samples.is_some() {
            return Err(qc::saved::only_for_the_command());
        }
        let (mut whole, mut groups) =
            (FlagCounts::empty(&requests.flagstat.unwrap_or_default()), Vec::new());
        let reports = results
            .flagstat
            .take()
            .map(|flagstat| flagstat.into_sum(&Name::default()))
            .transpose()?;
        for FlagReport { group, counts, .. } in reports.into_iter().flatten() {
            whole.add(&counts);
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
        let metrics =
            requests.is_lenient.then(|| Metrics::of(&whole, &results, requests, admitted));
        warnings.extend(metrics.as_ref().and(Metrics::warning(&results)));
        let has_stats = results.omissions.cause("stats").is_none();
        let Group { stats, bits, histogram, .. } = Group::new(None, whole);
        Ok(Self {
            stats,
            warnings,
            bits,
            histogram,
            groups,
            read_stats: results.stats.filter(|_| has_stats).map(ReadStats::new),
            metrics,
            idxstats: results.idxstats,
            depths: results.mosdepth.map_or(Vec::new(), |mosdepth| mosdepth.depths),
        })
    }
}

impl Group {
    fn new(name: Option<Vec<u8>>, FlagCounts { stats, tables, .. }: FlagCounts) -> Self {
        let histogram = tables.entries(TableKind::Histogram);
        Self { name, stats, bits: tables.bits.map(|bits| *bits), histogram }
    }
}
