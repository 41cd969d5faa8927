//! Declares the metrics that come from the counts of stats.

use super::{
    Section::{self, *},
    count::{
        CycleTable, ReadCounts,
        families::{Totals, bases::Bases as BaseTables, qualities::Qualities},
    },
    values::inserts::MainInserts,
};
use crate::{
    distribution::Distribution,
    error::Warning,
    records::flag,
    reports::metric::{Family, Measure, Missing, Unit, Value, percent, ratio},
};

/// The sections whose counts the metrics and the [curves](super::curves) read.
pub(crate) const SECTIONS: [Section; 9] = [
    Summary,
    FirstQualities,
    LastQualities,
    FirstGc,
    LastGc,
    FirstBaseTotals,
    LastBaseTotals,
    InsertSizes,
    Lengths,
];

const NO_READS: &str = "no read has bases";

pub(super) const QUALITY: Family = Family("q", "_pct");

/// `qualities` are the numbers of the members of [`QUALITY`] to measure besides `q30_pct`.
pub(super) fn measures(qualities: &[u64]) -> Vec<Measure<ReadCounts>> {
    let first = [
        Measure::new(
            "bases",
            "Bases",
            Unit::Bases,
            "The number of bases in the reads, mapped or not.",
            |counts| Ok(totals(counts, &[])?.passed.lengths.sum() as f64),
        ),
        Measure::new(
            "read_length_mean",
            "Mean length",
            Unit::Bases,
            "The mean number of bases in a read.",
            |counts| {
                let lengths = &totals_of_lengths(counts, &[])?.passed.lengths;
                ratio(lengths.sum(), lengths.total(), NO_READS)
            },
        ),
        Measure::new(
            "read_length_n50",
            "N50",
            Unit::Bases,
            "The greatest length such that the reads of at least that length hold half of all bases.",
            n50,
        ),
        Measure::new(
            "gc_pct",
            "GC",
            Unit::Percent,
            "The percentage of G and C among the bases A, C, G and T in the reads.",
            gc,
        ),
        quality(30),
        Measure::new(
            "error_rate",
            "Error rate",
            Unit::Fraction,
            "The mismatched, inserted and deleted bases in the NM tags, divided by the aligned bases of the records that have that tag. True variants count too.",
            error_rate,
        ),
        Measure::new(
            "insert_size_median",
            "Insert size",
            Unit::Bases,
            "The median length of the fragments whose two reads are mapped to the same reference.",
            insert_size,
        ),
    ];
    let median = Measure::new(
        "read_length_median",
        "Median length",
        Unit::Bases,
        "The median number of bases in a read.",
        |counts| {
            let median = totals_of_lengths(counts, &[Lengths])?.passed.lengths.percentile(50);
            median.map(|length| length as f64).ok_or_else(|| Missing::undefined(NO_READS))
        },
    );
    let hidden =
        qualities.iter().filter(|&&it| it != 30).map(|&it| quality(it)).chain(of_standard());
    let later = [median].into_iter().chain(hidden.map(|it| it.shown_if(false)));
    let is_passed_read =
        |flag, _| flag & (flag::SECONDARY | flag::SUPPLEMENTARY | flag::QCFAIL) == 0;
    first
        .into_iter()
        .chain(later.map(|it| it.of_edition(2)))
        .map(|measure| measure.about(is_passed_read))
        .collect()
}

/// Returns the metrics that GA4GH's standard takes from the summary of `samtools stats`.
fn of_standard() -> [Measure<ReadCounts>; 4] {
    let inserts = |counts: &ReadCounts| insert_size(counts).map(|_| MainInserts::of(counts));
    let share = |part: fn(&Totals) -> u64| {
        move |counts: &ReadCounts| {
            let totals = totals(counts, &[Summary])?;
            percent(part(totals), totals.summary.reads.iter().sum(), NO_READS)
        }
    };
    let has = |bit: u16| move |flag: u16, _| flag & bit != 0;
    let lacks = |bit: u16| move |flag: u16, _| flag & bit == 0;
    [
        Measure::new("mean_insert_size", "Mean insert size", Unit::Bases,
            "The insert size average of samtools stats, which leaves out the largest 1% of the inserts.",
            move |counts| Ok(inserts(counts)?.average)),
        Measure::new("insert_size_std_deviation", "Insert size SD", Unit::Bases,
            "The insert size standard deviation of samtools stats, which leaves out the largest 1% of the inserts.",
            move |counts| Ok(inserts(counts)?.deviation)),
        Measure::new("pct_reads_mapped", "Mapped (GA4GH)", Unit::Percent,
            "The percentage of the reads that are mapped. As in samtools stats, QC-failed reads count too.",
            share(|it| it.summary.mapped)).about(has(flag::UNMAP)).about(lacks(flag::UNMAP)),
        Measure::new("pct_reads_properly_paired", "Proper pairs (GA4GH)", Unit::Percent,
            "The percentage of all reads that are properly paired. As in samtools stats, QC-failed reads count too.",
            share(|it| it.summary.properly_paired)).about(has(flag::PROPER_PAIR)).about(has(flag::UNMAP)),
    ]
}

fn quality(least: u64) -> Measure<ReadCounts> {
    let description = format!("The percentage of the bases whose quality is {least} or more.");
    Measure::new(
        &QUALITY.key(least),
        &format!("Q{least}"),
        Unit::Percent,
        &description,
        move |counts| share_of_quality(counts, least),
    )
}

/// Returns a warning if the error rate has a value, but had to leave out some records.
pub(super) fn warning(counts: &ReadCounts) -> Option<Warning> {
    let untagged = counts.totals.summary.edits.untagged;
    (untagged > 0 && error_rate(counts).is_ok())
        .then_some(Warning::RecordsWithoutEditDistance(untagged))
}

/// Returns the totals if all of `sections` were counted. The counts for any other section are incomplete.
pub(super) fn totals<'a>(
    counts: &'a ReadCounts,
    sections: &[Section],
) -> Result<&'a Totals, Missing> {
    match sections.iter().find(|&&section| !counts.options.sections.has(section)) {
        Some(section) => {
            Err(Missing::unknown(format!("the sections of stats do not include {}", section.key())))
        }
        None => Ok(&counts.totals),
    }
}

/// As [`totals`], for a number that depends on which bases the reads have.
pub(super) fn totals_of_bases<'a>(
    counts: &'a ReadCounts,
    sections: &[Section],
) -> Result<&'a Totals, Missing> {
    counts
        .lacks_bases
        .as_ref()
        .map_or_else(|| totals(counts, sections), |cause| Err(Missing::unknown(cause)))
}

/// As [`totals`], for a number that describes how long the reads are.
fn totals_of_lengths<'a>(
    counts: &'a ReadCounts,
    sections: &[Section],
) -> Result<&'a Totals, Missing> {
    match counts.options.read_length {
        Some(_) => {
            Err(Missing::unknown("the choice of one read length decides the value by itself"))
        }
        None => totals(counts, sections),
    }
}

/// Returns the number of bases in the reads of each length.
pub(super) fn bases_by_length(counts: &ReadCounts) -> Result<Distribution, Missing> {
    let lengths = totals_of_lengths(counts, &[Lengths])?.passed.lengths.iter();
    Ok(lengths.map(|(length, reads)| (length, length * reads)).collect())
}

fn n50(counts: &ReadCounts) -> Value {
    let bases = bases_by_length(counts)?;
    let mut left = bases.total().div_ceil(2);
    let middle = bases.sorted().into_iter().rfind(|&(_, bases)| {
        left = left.saturating_sub(bases);
        left == 0
    });
    middle.map(|(length, _)| length as f64).ok_or_else(|| Missing::undefined(NO_READS))
}

/// Returns the sum of the rows that `is_included` accepts, over all `tables` and all their cycles.
fn sum_of(tables: &[CycleTable], is_included: impl Fn(usize) -> bool) -> u64 {
    let rows = tables.iter().flat_map(|table| table.row_sums().into_iter().enumerate());
    rows.filter(|&(row, _)| is_included(row)).map(|(_, count)| count).sum()
}

/// Returns what `count` gives for the qualities of the reads that have not failed QC.
pub(super) fn of_passed_qualities(totals: &Totals, count: impl Fn(&Qualities) -> u64) -> u64 {
    let passed = &totals.passed;
    count(&totals.qualities) + count(&passed.missing.qualities) - count(&passed.surplus.qualities)
}

fn gc(counts: &ReadCounts) -> Value {
    let Totals { bases, passed, .. } = totals_of_bases(counts, &[FirstBaseTotals, LastBaseTotals])?;
    // The first four rows are A, C, G and T.
    let [gc, all] = [1..3, 0..4].map(|rows| {
        let count =
            |bases: &BaseTables| sum_of(bases.by_cycle.as_flattened(), |row| rows.contains(&row));
        count(bases) + count(&passed.missing.bases) - count(&passed.surplus.bases)
    });
    percent(gc, all, NO_READS)
}

fn share_of_quality(counts: &ReadCounts, least: u64) -> Value {
    let totals = totals(counts, &[FirstQualities, LastQualities])?;
    // Quality q is counted in row q + 1. Row 0 has the bases of reads without qualities, which FFQ and
    // LFQ show as quality 255, and which must not count as good.
    let from_row =
        |first| of_passed_qualities(totals, |it| sum_of(&it.by_cycle, |row| row >= first));
    match from_row(1) {
        0 if from_row(0) > 0 => Err(Missing::unknown("the reads have no base qualities")),
        known => percent(from_row((least as usize).saturating_add(1)), known, NO_READS),
    }
}

fn error_rate(counts: &ReadCounts) -> Value {
    let edits = totals_of_bases(counts, &[Summary])?.summary.edits;
    if edits.passed_bases == 0 && edits.untagged > 0 {
        return Err(Missing::unknown(
            "the alignments have no NM tags, which samtools calmd can add",
        ));
    }
    let sum = edits.passed.try_into().map_err(|_| Missing::unknown("the NM tags are negative"))?;
    ratio(sum, edits.passed_bases, "no base is aligned")
}

fn insert_size(counts: &ReadCounts) -> Value {
    let sizes = totals(counts, &[InsertSizes])?.passed.inserts.known_sizes();
    let median =
        sizes.percentile(50).ok_or_else(|| Missing::undefined("no pair has an insert size"))?;
    match counts.options.largest_insert.map(u64::from) == Some(median) {
        true => Err(Missing::unknown(format!(
            "most inserts reach the limit of {median} bases, which --insert-size 0 removes"
        ))),
        false => Ok(median as f64),
    }
}
