//! Declares the metrics that come from the counts of stats.

use super::{
    Section::{self, *},
    count::{
        CycleTable, ReadCounts,
        families::{FIRST, LAST, OTHER, Totals},
    },
    values::distributions,
};
use crate::{
    distribution::Distribution,
    reports::metric::{Measure, Missing, Unit, Value, percent, ratio},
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

pub(crate) fn measures() -> Vec<Measure<ReadCounts>> {
    vec![
        Measure::new(
            ("bases", "Bases", Unit::Bases),
            "The number of bases in the primary records, mapped or not.",
            |counts| Ok(totals(counts, &[])?.summary.bases.iter().sum::<u64>() as f64),
        ),
        Measure::new(
            ("read_length_mean", "Mean length", Unit::Bases),
            "The mean number of bases in a read.",
            |counts| {
                let sums = &totals(counts, &[])?.summary;
                ratio(sums.bases.iter().sum(), sums.reads.iter().sum(), NO_READS)
            },
        ),
        Measure::new(
            ("read_length_n50", "N50", Unit::Bases),
            "The greatest length such that the reads of at least that length hold half of all bases.",
            n50,
        ),
        Measure::new(
            ("gc_pct", "GC", Unit::Percent),
            "The percentage of G and C among the bases A, C, G and T in the reads.",
            gc,
        ),
        Measure::new(
            ("q30_pct", "Q30", Unit::Percent),
            "The percentage of the bases whose quality is 30 or more.",
            q30,
        ),
        Measure::new(
            ("error_rate", "Error rate", Unit::Fraction),
            "The mismatched, inserted and deleted bases in the NM tags, divided by the aligned bases, as in samtools stats. True variants count too.",
            error_rate,
        ),
        Measure::new(
            ("insert_size_median", "Insert size", Unit::Bases),
            "The median length of the fragments whose two reads are mapped to the same reference.",
            insert_size,
        ),
    ]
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

/// Returns the number of bases in the reads of each length.
pub(super) fn bases_by_length(counts: &ReadCounts) -> Result<Distribution, Missing> {
    let lengths = distributions::lengths(totals(counts, &[Lengths])?, &[FIRST, LAST, OTHER]);
    Ok(lengths.map(|(length, [reads])| (length, length * reads)).collect())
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

/// Returns the sum of each row over all `tables` and all their cycles.
fn row_sums<'a>(tables: impl IntoIterator<Item = &'a CycleTable>) -> Distribution {
    tables.into_iter().flat_map(|table| (0..).zip(table.row_sums())).collect()
}

fn sum_of(rows: &Distribution, is_included: impl Fn(u64) -> bool) -> u64 {
    rows.iter().filter(|&(row, _)| is_included(row)).map(|(_, count)| count).sum()
}

fn gc(counts: &ReadCounts) -> Value {
    let totals = totals_of_bases(counts, &[FirstBaseTotals, LastBaseTotals])?;
    // The first four rows are A, C, G and T.
    let rows = row_sums(totals.bases.by_cycle.as_flattened());
    percent(sum_of(&rows, |row| row == 1 || row == 2), sum_of(&rows, |row| row < 4), NO_READS)
}

fn q30(counts: &ReadCounts) -> Value {
    // Quality q is counted in row q + 1. Row 0 has the bases of reads without qualities, which FFQ and
    // LFQ show as quality 255, and which must not count as Q30.
    let rows = row_sums(&totals(counts, &[FirstQualities, LastQualities])?.qualities.by_cycle);
    match sum_of(&rows, |row| row > 0) {
        0 if rows.total() > 0 => Err(Missing::unknown("the reads have no base qualities")),
        known => percent(sum_of(&rows, |row| row > 30), known, NO_READS),
    }
}

fn error_rate(counts: &ReadCounts) -> Value {
    let sums = &totals_of_bases(counts, &[Summary])?.summary;
    if counts.lacks_edits {
        return Err(Missing::unknown(
            "the alignments have no NM tags, which samtools calmd can add",
        ));
    }
    let bases = sums.cigar_bases.saturating_sub(counts.overlapping_bases);
    let edits = sums.edits.try_into().map_err(|_| Missing::unknown("the NM tags are negative"))?;
    ratio(edits, bases, "no base is aligned")
}

fn insert_size(counts: &ReadCounts) -> Value {
    let sizes = totals(counts, &[InsertSizes])?.inserts.known_sizes();
    let median =
        sizes.percentile(50).ok_or_else(|| Missing::undefined("no pair has an insert size"))?;
    match counts.options.largest_insert.map(u64::from) == Some(median) {
        true => Err(Missing::unknown(format!(
            "most inserts reach the limit of {median} bases, which --insert-size 0 removes"
        ))),
        false => Ok(median as f64),
    }
}
