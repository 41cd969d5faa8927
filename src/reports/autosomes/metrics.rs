//! The finished coverage of the autosomes, and the standard's metrics that come from it.

use super::{
    job::Bases,
    tally::{DEPTH_CAP, Tally},
};
use crate::{
    distribution::Distribution,
    records::flag,
    reports::{
        flagstat::write::with_commas,
        metric::{Family, Measure, Measurements, Missing, Unit, percent, ratio},
        profile::metrics::covered_curve,
    },
};

pub(crate) const MEAN: &str = "mean_autosome_coverage";
const DEVIATION: &str = "mad_autosome_coverage";
pub(crate) const COVERED: Family = Family("pct_autosomes_", "x");
/// The key of the curve of the share of the autosomes that reaches each depth.
pub(crate) const COVERED_CURVE: &str = "autosomes_covered";
/// The key of the method that says which gaps were left out.
pub(crate) const GAPS_METHOD: &str = "autosomes";
const USUAL_DEPTH: u64 = 15;
const NO_POSITIONS: &str = "the autosomes have nothing but gaps";

/// Returns whether `key` is that of a metric of this report.
pub(crate) fn has_key(key: &str) -> bool {
    [MEAN, DEVIATION].contains(&key) || COVERED.number_in(key).is_some()
}

pub(crate) struct Coverage {
    /// How often each depth occurs in the territory.
    pub(super) depths: Distribution,
    /// The aligned bases that do not count, for each cause in the order of Picard's `PCT_EXC` columns.
    pub(super) excluded: [u64; 7],
    gaps: String,
}

impl Coverage {
    /// `positions` is the size of the territory.
    pub(super) fn new(tally: &Tally, bases: Bases, positions: u64, gaps: String) -> Self {
        let mut depths: Distribution = tally
            .positions
            .iter()
            .enumerate()
            .skip(1)
            .map(|(depth, &count)| (depth.min(DEPTH_CAP) as u64, count))
            .collect();
        depths.count(0, positions.saturating_sub(depths.total()));
        let ([adapters, mapq, duplicates, unpaired], &Tally { good_bases, overlapping_bases, .. }) =
            (bases.dropped, tally);
        let capped = good_bases - overlapping_bases - depths.sum();
        let excluded = [
            adapters,
            mapq,
            duplicates,
            unpaired,
            bases.in_territory - good_bases,
            overlapping_bases,
            capped,
        ];
        Self { depths, excluded, gaps }
    }

    /// Returns the median of the distances of the depths from their median.
    pub(super) fn deviation(&self) -> f64 {
        // The median may end in a half, so the distances are doubled to keep them whole.
        let twice_median = (2.0 * self.depths.middle()) as u64;
        Distribution::from_iter(
            self.depths.iter().map(|(depth, count)| ((2 * depth).abs_diff(twice_median), count)),
        )
        .middle()
            / 2.0
    }
}

/// `coverage` is `None` if the header has no autosomes. Only the metrics that are asked for are then added.
pub(super) fn measure(
    coverage: Option<Result<&Coverage, Missing>>,
    measurements: &mut Measurements,
) {
    let mean =
        |coverage: &Coverage| ratio(coverage.depths.sum(), coverage.depths.total(), NO_POSITIONS);
    let mut measures = vec![
        Measure::new(
            MEAN,
            "Autosome coverage",
            Unit::Depth,
            "The mean depth of the autosomes without their gaps, by GA4GH's standard. As in Picard's CollectWgsMetrics, duplicates, reads with MAPQ under 20 and bases with quality under 20 are left out, overlapping mates count once, and the depth is capped at 250.",
            mean,
        ),
        Measure::new(
            DEVIATION,
            "Coverage MAD",
            Unit::Depth,
            "The median absolute deviation of that depth, which is small if the coverage is even.",
            move |coverage| mean(coverage).map(|_| coverage.deviation()),
        ),
    ];
    measures.extend(measurements.members(COVERED, &[USUAL_DEPTH]).into_iter().map(covered));
    let is_counted = |flag, _| flag & flag::NOT_IN_PILEUP == 0;
    let mut measures =
        Vec::from_iter(measures.into_iter().map(|it| it.about(is_counted).of_edition(2)));
    measures.retain(|it| coverage.is_some() || measurements.is_asked(it.metric.key()));
    let coverage = coverage.unwrap_or(Err(Missing::undefined(
        "no chromosome that was read has a number for its name; --autosomes names other regions",
    )));
    measurements.add(&measures, coverage.clone());
    if let Some(coverage) = coverage.ok().filter(|_| measurements.admitted.has(is_counted)) {
        let curve =
            covered_curve(&coverage.depths).into_iter().filter(|point| point.0 <= DEPTH_CAP as u64);
        measurements.details.curves.insert(COVERED_CURVE.into(), curve.collect());
        measurements.details.methods.insert(
            GAPS_METHOD.into(),
            format!("{} positions, {}", with_commas(coverage.depths.total()), coverage.gaps),
        );
    }
}

fn covered(depth: u64) -> Measure<Coverage> {
    let share = move |Coverage { depths, .. }: &Coverage| match depth > DEPTH_CAP as u64 {
        true => Err(Missing::unknown(format!("the standard caps the depth at {DEPTH_CAP}"))),
        false => percent(depths.total_in(depth..), depths.total(), NO_POSITIONS),
    };
    let description = format!(
        "The percentage of the autosomes, without their gaps, whose depth by GA4GH's standard is {depth} or more."
    );
    Measure::new(
        &COVERED.key(depth),
        &format!("Autosomes {depth}x"),
        Unit::Percent,
        &description,
        share,
    )
    .shown_if(depth == USUAL_DEPTH)
}
