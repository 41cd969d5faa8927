//! The small sections: checksums, GC, read lengths, mapping qualities and the lengths of indels.

use std::io;

use super::line::{FRAGMENT_NAMES, Lines};
use crate::reports::stats::count::families::{Totals, indels::LONGEST, read_tables::GC_STEPS};

pub(super) fn checksums(lines: &mut Lines, totals: &Totals) -> io::Result<()> {
    lines.comment("CHK, Checksum\t[2]Read Names\t[3]Sequences\t[4]Qualities")?;
    lines.comment(
        "CHK, CRC32 of reads which passed filtering followed by addition (32bit overflow)",
    )?;
    let [names, bases, qualities] = totals.checksums.0;
    lines.begin().text(format_args!("{names:08x}\t{bases:08x}\t{qualities:08x}")).end()
}

/// Each run of steps with the same number of reads has a line at its middle, but for the last run.
pub(super) fn gc(lines: &mut Lines, totals: &Totals, fragment: usize) -> io::Result<()> {
    lines.title(format_args!("GC Content of {} fragments", FRAGMENT_NAMES[fragment]), "")?;
    let mut start = 0;
    for run in totals.read_tables.gc(fragment).chunk_by(i64::eq) {
        let end = start + run.len();
        if end <= GC_STEPS {
            let middle = (start + end) as f64 * 0.5 * 100.0 / GC_STEPS as f64;
            lines.begin().text(format_args!("{middle:.2}")).text(run[0]).end()?;
        }
        start = end;
    }
    Ok(())
}

pub(super) fn lengths(
    lines: &mut Lines,
    totals: &Totals,
    whose: &str,
    fragments: &[usize],
) -> io::Result<()> {
    lines.title(format_args!("Read lengths{whose}"), "read length, count")?;
    let table = &totals.read_tables.lengths;
    let reads = |length| [fragments.iter().map(|&fragment| table.get(length, fragment)).sum()];
    write_rows(lines, (0..table.cycles()).map(reads))
}

pub(super) fn mapping_qualities(lines: &mut Lines, totals: &Totals) -> io::Result<()> {
    lines.title("Mapping qualities for reads !(UNMAP|SECOND|SUPPL|QCFAIL|DUP)", "mapq, count")?;
    write_rows(lines, totals.read_tables.mapping_qualities.into_iter().map(|reads| [reads]))
}

pub(super) fn indel_lengths(lines: &mut Lines, totals: &Totals) -> io::Result<()> {
    lines.title("Indel distribution", "length, number of insertions, number of deletions")?;
    write_rows(lines, totals.indels.by_length[..=LONGEST].iter().copied())
}

/// Writes each row that has a count, after its number.
fn write_rows<const N: usize>(
    lines: &mut Lines,
    rows: impl Iterator<Item = [u64; N]>,
) -> io::Result<()> {
    let mut rows = (0..).zip(rows).filter(|(_, counts)| *counts != [0; N]);
    rows.try_for_each(|(number, counts)| lines.begin().counts([number]).counts(counts).end())
}
