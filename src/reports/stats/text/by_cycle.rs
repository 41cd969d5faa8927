//! Writes the sections on the reads' qualities, mismatches and bases by cycle, and the base totals.

use std::io;

use super::line::{FRAGMENT_NAMES, SectionWriter};
use crate::reports::stats::count::{
    CycleTable,
    families::{Totals, bases::ROWS, qualities::row_of},
};

/// The description of the columns that all the sections of base percentages have.
const SHARES: &str = "cycle; A,C,G,T base counts as a percentage of all A/C/G/T bases [%]";

/// Returns the last quality that gets a column: one above the highest that occurs, but at most 255.
fn last_quality(totals: &Totals) -> u8 {
    totals.qualities.sum_and_highest().1.saturating_add(1)
}

/// Writes FFQ or LFQ: the qualities by cycle of the first or the last fragments.
pub(super) fn qualities(
    lines: &mut SectionWriter,
    totals: &Totals,
    fragment: usize,
) -> io::Result<()> {
    lines.title(["First Fragment Qualities", "Last Fragment Qualities"][fragment], "")?;
    lines.comment(
        "Columns correspond to qualities and rows to cycles. First column is the cycle number.",
    )?;
    let (table, last) = (&totals.qualities.by_cycle[fragment], last_quality(totals));
    (0..totals.summary.longest[fragment] as usize).try_for_each(|cycle| {
        let counts = (0..=last).map(row_of).map(table.at(cycle));
        lines.begin().counts([cycle as u64 + 1]).counts(counts).end()
    })
}

/// Writes MPC: the mismatches by cycle and quality.
pub(super) fn mismatches(lines: &mut SectionWriter, totals: &Totals) -> io::Result<()> {
    lines.title("Mismatches per cycle and quality", "")?;
    lines.comment(
        "Columns correspond to qualities, rows to cycles. First column is the cycle number, second",
    )?;
    lines.comment("is the number of N's and the rest is the number of mismatches")?;
    let (table, last) = (&totals.mismatches.0, usize::from(last_quality(totals)));
    // samtools prints one row more than the longest read has cycles.
    (0..=totals.summary.longest.into_iter().fold(0, u32::max) as usize).try_for_each(|cycle| {
        lines.begin().counts([cycle as u64 + 1]).counts((0..=last).map(table.at(cycle))).end()
    })
}

/// Writes the base percentages by cycle: FBC or LBC for one fragment, or GCC for both (`None`).
pub(super) fn bases(
    lines: &mut SectionWriter,
    totals: &Totals,
    fragment: Option<usize>,
) -> io::Result<()> {
    let whose =
        fragment.map_or(String::new(), |it| format!(" for {} fragments", FRAGMENT_NAMES[it]));
    let columns = format!("{SHARES}; and N and O counts as a percentage of all A/C/G/T bases [%]");
    lines.title(format_args!("ACGT content per cycle{whose}"), &columns)?;
    let all = &totals.bases.by_cycle;
    let tables = fragment.map_or(all.as_flattened(), |fragment| &all[fragment]);
    write_shares::<ROWS>(lines, tables, |_, row| row)
}

/// Writes GCT: the base percentages by cycle as they were sequenced. A reverse-strand record stores
/// the complements of those bases.
pub(super) fn oriented_bases(lines: &mut SectionWriter, totals: &Totals) -> io::Result<()> {
    lines.title("ACGT content per cycle, read oriented", SHARES)?;
    // The odd tables hold the reverse strand. With rows A, C, G, T, the complement is `3 - row`.
    let stored_row = |table: usize, row| if table % 2 == 1 { 3 - row } else { row };
    write_shares::<4>(lines, totals.bases.by_cycle.as_flattened(), stored_row)
}

/// Writes a line for each cycle, with the bases of all `tables` as percentages of the cycle's A, C,
/// G and T. A cycle that has none of those four bases gets no line.
///
/// `stored_row` takes a table's index and an output column, and returns the table row to read.
fn write_shares<const COLUMNS: usize>(
    lines: &mut SectionWriter,
    tables: &[CycleTable],
    stored_row: impl Fn(usize, usize) -> usize,
) -> io::Result<()> {
    for cycle in 0..tables.iter().map(CycleTable::cycles).fold(0, usize::max) {
        let mut counts = [0; COLUMNS];
        for (number, at) in tables.iter().map(|table| table.at(cycle)).enumerate() {
            (0..COLUMNS).for_each(|row| counts[row] += at(stored_row(number, row)));
        }
        if let whole @ 1.. = counts[..4].iter().sum() {
            lines.begin().counts([cycle as u64 + 1]).percentages(&counts, whole).end()?;
        }
    }
    Ok(())
}

/// Writes FTC or LTC: the totals of A, C, G, T and N in the first or the last fragments.
pub(super) fn base_totals(
    lines: &mut SectionWriter,
    totals: &Totals,
    fragment: usize,
) -> io::Result<()> {
    let name = FRAGMENT_NAMES[fragment];
    lines
        .title(format_args!("ACGT raw counters for {name} fragments"), "A,C,G,T,N base counters")?;
    let strands = totals.bases.by_cycle[fragment].each_ref().map(CycleTable::row_sums);
    lines
        .begin()
        .counts((0..5).map(|row| strands.iter().filter_map(|sums| sums.get(row)).sum()))
        .end()
}
