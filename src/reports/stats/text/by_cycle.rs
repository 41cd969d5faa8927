//! The sections that have a row for each cycle of the reads.

use std::io;

use super::line::{FRAGMENT_NAMES, Lines};
use crate::reports::stats::count::{
    CycleTable,
    families::{Totals, bases::ROWS, qualities::row_of},
};

const SHARES: &str = "cycle; A,C,G,T base counts as a percentage of all A/C/G/T bases [%]";

/// The columns of qualities go one beyond the highest, where there is room.
fn last_quality(totals: &Totals) -> u8 {
    totals.qualities.sum_and_highest().1.saturating_add(1)
}

pub(super) fn qualities(lines: &mut Lines, totals: &Totals, fragment: usize) -> io::Result<()> {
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

pub(super) fn mismatches(lines: &mut Lines, totals: &Totals) -> io::Result<()> {
    lines.title("Mismatches per cycle and quality", "")?;
    lines.comment(
        "Columns correspond to qualities, rows to cycles. First column is the cycle number, second",
    )?;
    lines.comment("is the number of N's and the rest is the number of mismatches")?;
    let (table, last) = (&totals.mismatches.0, usize::from(last_quality(totals)));
    // There is one row more than the longest read has cycles.
    (0..=totals.summary.longest.into_iter().fold(0, u32::max) as usize).try_for_each(|cycle| {
        lines.begin().counts([cycle as u64 + 1]).counts((0..=last).map(table.at(cycle))).end()
    })
}

/// The bases of one fragment, or of both.
pub(super) fn bases(lines: &mut Lines, totals: &Totals, fragment: Option<usize>) -> io::Result<()> {
    let whose =
        fragment.map_or(String::new(), |it| format!(" for {} fragments", FRAGMENT_NAMES[it]));
    let columns = format!("{SHARES}; and N and O counts as a percentage of all A/C/G/T bases [%]");
    lines.title(format_args!("ACGT content per cycle{whose}"), &columns)?;
    let all = &totals.bases.by_cycle;
    let tables = fragment.map_or(all.as_flattened(), |fragment| &all[fragment]);
    write_shares::<ROWS>(lines, tables, |_, row| row)
}

/// The bases as they were read, which in a reversed record are the complements.
pub(super) fn oriented_bases(lines: &mut Lines, totals: &Totals) -> io::Result<()> {
    lines.title("ACGT content per cycle, read oriented", SHARES)?;
    let stored_row = |table: usize, row| if table % 2 == 1 { 3 - row } else { row };
    write_shares::<4>(lines, totals.bases.by_cycle.as_flattened(), stored_row)
}

/// A cycle that has no A, C, G or T has no line.
fn write_shares<const COLUMNS: usize>(
    lines: &mut Lines,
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

pub(super) fn base_totals(lines: &mut Lines, totals: &Totals, fragment: usize) -> io::Result<()> {
    let name = FRAGMENT_NAMES[fragment];
    lines
        .title(format_args!("ACGT raw counters for {name} fragments"), "A,C,G,T,N base counters")?;
    let strands = totals.bases.by_cycle[fragment].each_ref().map(CycleTable::row_sums);
    lines
        .begin()
        .counts((0..5).map(|row| strands.iter().filter_map(|sums| sums.get(row)).sum()))
        .end()
}
