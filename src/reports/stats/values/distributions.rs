//! The rows of the small tables: GC content, read lengths, mapping qualities and indels.

use crate::reports::stats::count::families::{Totals, indels::LONGEST, read_tables::GC_STEPS};

/// Returns each GC percentage with its number of reads. As in samtools, a run of steps with the
/// same number of reads is one row, at the run's middle, and the last run is left out.
pub(crate) fn gc(totals: &Totals, fragment: usize) -> Vec<(f64, u64)> {
    let (mut rows, mut start) = (Vec::new(), 0);
    for run in totals.read_tables.gc(fragment).chunk_by(i64::eq) {
        let end = start + run.len();
        if end <= GC_STEPS {
            rows.push(((start + end) as f64 * 0.5 * 100.0 / GC_STEPS as f64, run[0] as u64));
        }
        start = end;
    }
    rows
}

pub(crate) fn lengths(
    totals: &Totals,
    fragments: &[usize],
) -> impl Iterator<Item = (u64, [u64; 1])> {
    let table = &totals.read_tables.lengths;
    let reads = |length| [fragments.iter().map(|&fragment| table.get(length, fragment)).sum()];
    with_counts(0, (0..table.cycles()).map(reads))
}

pub(crate) fn mapping_qualities(totals: &Totals) -> impl Iterator<Item = (u64, [u64; 1])> {
    with_counts(0, totals.read_tables.mapping_qualities.into_iter().map(|reads| [reads]))
}

pub(crate) fn indel_lengths(totals: &Totals) -> impl Iterator<Item = (u64, [u64; 2])> {
    with_counts(0, totals.indels.by_length[..=LONGEST].iter().copied())
}

pub(crate) fn indel_cycles(totals: &Totals) -> impl Iterator<Item = (u64, [u64; 4])> {
    let table = &totals.indels.by_cycle;
    with_counts(1, (0..table.cycles()).map(|cycle| std::array::from_fn(table.at(cycle))))
}

/// Numbers `rows` from `first` on, and leaves out those that hold only zeros.
fn with_counts<const N: usize>(
    first: u64,
    rows: impl Iterator<Item = [u64; N]>,
) -> impl Iterator<Item = (u64, [u64; N])> {
    (first..).zip(rows).filter(|(_, counts)| *counts != [0; N])
}
