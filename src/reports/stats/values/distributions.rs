//! Computes the rows of the small sections: GC content (GCF, GCL), read lengths (RL, FRL, LRL),
//! mapping qualities (MAPQ) and indels (ID, IC).

use crate::reports::stats::count::families::{Totals, indels::LONGEST, read_tables::GC_STEPS};

/// Returns each GC percentage with its number of reads. GC content is counted in [`GC_STEPS`]
/// steps. As in samtools, consecutive steps with the same number of reads form one row, whose
/// percentage is the middle of those steps, and the last such row is left out.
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

/// Returns each read length that occurs among `fragments`, with its number of reads.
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

/// Returns each indel length that occurs, up to [`LONGEST`], with its numbers of insertions and of
/// deletions.
pub(crate) fn indel_lengths(totals: &Totals) -> impl Iterator<Item = (u64, [u64; 2])> {
    with_counts(0, totals.indels.by_length[..=LONGEST].iter().copied())
}

/// Returns each cycle that has indels, counted from 1, with the insertions in first and in last
/// fragments, and then the deletions in first and in last fragments.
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
