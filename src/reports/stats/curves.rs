//! Reduces the counts of stats to the curves that the page of `qc` plots.

use super::{
    Section::*,
    count::{
        ReadCounts,
        families::{FIRST, LAST},
    },
    metrics::{bases_by_length, of_passed_qualities, totals, totals_of_bases},
};
use crate::reports::metric::{Curve, Missing};

pub(crate) const INSERT_SIZE: &str = "insert_size";
pub(crate) const FIRST_QUALITY: &str = "quality_of_first_reads";
pub(crate) const LAST_QUALITY: &str = "quality_of_last_reads";
pub(crate) const GC: &str = "gc";
pub(crate) const READ_LENGTH: &str = "read_length";

/// The most points along the axis of insert sizes or of cycles.
const MOST_POINTS: u64 = 160;

/// Returns each curve that `counts` can give, with its key.
pub(crate) fn of(counts: &ReadCounts) -> impl Iterator<Item = (&'static str, Curve)> {
    let curves = [
        (INSERT_SIZE, insert_sizes(counts)),
        (FIRST_QUALITY, qualities(counts, FIRST)),
        (LAST_QUALITY, qualities(counts, LAST)),
        (GC, gc(counts)),
        (READ_LENGTH, read_lengths(counts)),
    ];
    // More digits would only make a saved summary larger.
    let round = |(x, y): (u64, f64)| (x, (y * 1e4).round() / 1e4);
    curves.into_iter().filter_map(move |(key, curve)| {
        Some((key, Curve::from_iter(curve.ok()?.into_iter().map(round))))
            .filter(|it| !it.1.is_empty())
    })
}

/// Returns the percentage of the pairs that have each insert size, averaged over bins of equal width.
/// The curve ends a little beyond the 98th percentile, so that a few chimeric pairs do not stretch it.
fn insert_sizes(counts: &ReadCounts) -> Result<Curve, Missing> {
    let sizes = totals(counts, &[InsertSizes])?.passed.inserts.known_sizes();
    let Some(usual) = sizes.percentile(98) else { return Ok(Curve::new()) };
    let width = (usual + usual / 4 + 2).div_ceil(MOST_POINTS / 2);
    let mut bins = vec![0; ((usual + usual / 4) / width + 2) as usize];
    for (size, reads) in sizes.iter() {
        bins.get_mut((size / width) as usize).into_iter().for_each(|bin| *bin += reads);
    }
    let scale = 100.0 / sizes.total() as f64 / width as f64;
    Ok((0..)
        .zip(bins)
        .map(|(bin, reads)| (bin * width + width / 2, reads as f64 * scale))
        .collect())
}

/// Returns the mean quality at evenly spaced cycles. The curve ends where fewer than 1% of the reads
/// are left, since the mean of the few longest reads is mostly noise.
fn qualities(counts: &ReadCounts, fragment: usize) -> Result<Curve, Missing> {
    let totals = totals(counts, &[FirstQualities, LastQualities])?;
    let tables =
        [&totals.qualities, &totals.passed.missing.qualities].map(|it| &it.by_cycle[fragment]);
    let rows = tables.iter().map(|table| table.row_sums().len()).fold(0, usize::max);
    // Quality q is counted in row q + 1, and row 0 is for reads without qualities.
    let sums = |cycle: usize| {
        let count = |row| of_passed_qualities(totals, |it| it.by_cycle[fragment].get(cycle, row));
        (1..rows).fold((0, 0), |(bases, sum), row| {
            (bases + count(row), sum + count(row) * (row as u64 - 1))
        })
    };
    let least_bases = sums(0).0.div_ceil(100).max(1);
    let all_cycles = Vec::from_iter(0..tables[0].cycles().max(tables[1].cycles()));
    let cycles = &all_cycles[..all_cycles.partition_point(|&cycle| sums(cycle).0 >= least_bases)];
    let point = |&cycle: &usize| {
        let (bases, sum) = sums(cycle);
        (cycle as u64 + 1, sum as f64 / bases.max(1) as f64)
    };
    Ok(cycles
        .iter()
        .step_by(cycles.len().div_ceil(MOST_POINTS as usize).max(1))
        .map(point)
        .collect())
}

/// Returns the distribution of GC content. x is a read's GC content in whole percent, and y is the
/// percentage of the reads that have that content.
fn gc(counts: &ReadCounts) -> Result<Curve, Missing> {
    let passed = &totals_of_bases(counts, &[FirstGc, LastGc])?.passed;
    let mut bins = [0.0; 101];
    for (length, row) in passed.gc_by_length.iter().enumerate() {
        for (gc_bases, &reads) in row.iter().enumerate().filter(|(_, reads)| **reads > 0) {
            // A short read gives its GC content only to within half a base, so the read is spread evenly
            // over that range. Rounding would leave gaps and spikes. Bin n reaches from n to n + 1 here.
            let edge = |shift: f64| {
                (100.0 * (gc_bases as f64 + shift) / length as f64 + 0.5).clamp(0.0, 101.0)
            };
            let (start, end) = (edge(-0.5), edge(0.5));
            for (number, bin) in
                bins.iter_mut().enumerate().take(end.ceil() as usize).skip(start as usize)
            {
                let overlap = end.min(number as f64 + 1.0) - start.max(number as f64);
                *bin += reads as f64 * overlap / (end - start);
            }
        }
    }
    let total = passed.lengths.total() as f64;
    Ok((0..)
        .zip(bins)
        .filter(|_| total > 0.0)
        .map(|(gc, reads)| (gc, 100.0 * reads / total))
        .collect())
}

/// Returns the percentage of the bases that are in reads of at least each length. Unlike a histogram,
/// that has the same scale for reads of one length and for long reads of many lengths.
fn read_lengths(counts: &ReadCounts) -> Result<Curve, Missing> {
    let bases = bases_by_length(counts)?;
    let (total, mut curve) =
        (bases.total(), Curve::from_iter((bases.total() > 0).then_some((0, 100.0))));
    let (share, mut left) = (|bases: u64| 100.0 * bases as f64 / total as f64, total);
    for (length, own) in bases.sorted() {
        // A point is added for every 1% of the bases. A length that has more than that by itself
        // gets a point on each side, so that the line falls vertically there and does not slope.
        if share(own) > 1.0 && curve.last().is_some_and(|last| last.0 < length) {
            curve.push((length, share(left)));
        }
        left -= own;
        if left == 0 || curve.last().is_some_and(|last| last.1 - share(left) > 1.0) {
            curve.push((length + 1, share(left)));
        }
    }
    Ok(curve)
}
