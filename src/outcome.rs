//! What the library gives back for an input.

use crate::{
    error::{Error, Result, Warning},
    name::Name,
    reports::{
        Requests, Results,
        flagstat::{
            FlagReport,
            count::{FlagCounts, Stats, TableKind},
        },
        idxstats::Idxstats,
        stats::ReadStats,
    },
};

/// What a [`Counter`](crate::Counter) found in one input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The counts. If the input was a saved report, the sum of all that it holds.
    pub stats: Stats,
    /// What was odd about the input.
    pub warnings: Vec<Warning>,
    /// If asked for: the records with each FLAG bit, the lowest first, QC-failed ones too.
    pub bits: Option<[u64; 16]>,
    /// If asked for: each FLAG value with its records, the most frequent first.
    pub histogram: Option<Vec<(u16, u64)>>,
    /// If asked for: the groups that have records. They come in the header's order, then any others
    /// alphabetically, then the records that are in none.
    pub groups: Vec<Group>,
    /// If asked for: the report of `samtools stats`.
    pub read_stats: Option<ReadStats>,
    /// If asked for: the table of `samtools idxstats`.
    pub idxstats: Option<Idxstats>,
}

/// The counts of one read group, library, sample or reference.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Group {
    /// As it stands in the file, so not always UTF-8. `None` for the records in no group.
    pub name: Option<Vec<u8>>,
    /// As [`Outcome::stats`].
    pub stats: Stats,
    /// As [`Outcome::bits`].
    pub bits: Option<[u64; 16]>,
    /// As [`Outcome::histogram`].
    pub histogram: Option<Vec<(u16, u64)>>,
}

impl Outcome {
    pub(crate) fn new(
        results: Results,
        warnings: Vec<Warning>,
        requests: &Requests,
    ) -> Result<Self> {
        let (mut whole, mut groups) =
            (FlagCounts::empty(&requests.flagstat.unwrap_or_default()), Vec::new());
        let reports =
            results.flagstat.map(|flagstat| flagstat.into_sum(&Name::default())).transpose()?;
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
        let Group { stats, bits, histogram, .. } = Group::new(None, whole);
        Ok(Self {
            stats,
            warnings,
            bits,
            histogram,
            groups,
            read_stats: results.stats.map(ReadStats::new),
            idxstats: results.idxstats,
        })
    }
}

impl Group {
    fn new(name: Option<Vec<u8>>, FlagCounts { stats, tables, .. }: FlagCounts) -> Self {
        let histogram = tables.entries(TableKind::Histogram);
        Self { name, stats, bits: tables.bits.map(|bits| *bits), histogram }
    }
}
