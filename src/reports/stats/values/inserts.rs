//! The insert sizes that IS shows, and the summary's numbers about them.

use std::collections::BTreeMap;

use crate::reports::stats::count::ReadCounts;

/// The smallest inserts, up to those that pass the share which is reported.
pub(crate) struct MainInserts {
    /// The pairs that face inward, outward and the same way, for each of the main sizes.
    pub(crate) pairs: BTreeMap<u64, [u64; 3]>,
    /// The same for all sizes together.
    pub(crate) all_pairs: [u64; 3],
    pub(crate) average: f64,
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
        // samtools leaves the inserts of size 0 out of this sum alone.
        let squares = weighted
            .filter(|&(size, _)| size > 0.0)
            .map(|(size, pairs)| pairs * (size - average) * (size - average) / main);
        let deviation = squares.fold(0.0, |sum, square| sum + square).sqrt();
        Self { pairs, all_pairs, average, deviation }
    }
}
