//! Chooses the insert sizes that the IS section shows, and computes their average and standard
//! deviation for the summary (SN).

use std::collections::BTreeMap;

use crate::reports::stats::count::ReadCounts;

/// The insert sizes without the largest outliers. Sizes are included from the smallest up, ending
/// with the size at which the included pairs exceed the fraction of all pairs that `-m` gives.
pub(crate) struct MainInserts {
    /// The numbers of inward, outward and same-strand pairs for each included size.
    pub(crate) pairs: BTreeMap<u64, [u64; 3]>,
    /// The numbers of inward, outward and same-strand pairs of any size, including the outliers.
    pub(crate) all_pairs: [u64; 3],
    /// The average of the included sizes.
    pub(crate) average: f64,
    /// The standard deviation of the included sizes.
    pub(crate) deviation: f64,
}

impl MainInserts {
    pub(crate) fn of(counts: &ReadCounts) -> Self {
        let mut pairs = counts.totals.inserts.pairs();
        let all_pairs = std::array::from_fn(|facing| pairs.values().map(|it| it[facing]).sum());
        let total = |pairs: &[u64; 3]| pairs.iter().sum::<u64>();
        let mut main = 0;
        pairs.retain(|_, own| {
            let is_main = main == 0
                || main as f64 / total(&all_pairs) as f64 <= counts.options.insert_share.into();
            main += if is_main { total(own) } else { 0 };
            is_main
        });
        let main = main.max(1) as f64;
        let weighted = pairs.iter().map(|(&size, own)| (size as f64, total(own) as f64));
        let average = weighted.clone().fold(0.0, |sum, (size, pairs)| sum + size * pairs) / main;
        // samtools leaves inserts of size 0 out of the sum of squares, although it includes them in
        // the average and in the number of pairs.
        let squares = weighted
            .filter(|&(size, _)| size > 0.0)
            .map(|(size, pairs)| pairs * (size - average) * (size - average) / main);
        let deviation = squares.fold(0.0, |sum, square| sum + square).sqrt();
        Self { pairs, all_pairs, average, deviation }
    }
}
