//! The finished profile, and the metrics and curves that come from it.

use std::iter;

use super::{ProfileOptions, targets::TargetTable};
use crate::{
    depth::Rules,
    distribution::Distribution,
    name::Name,
    reports::{
        metric::{Curve, Family, Measure, Measurements, Missing, Unit, Value, percent, ratio},
        request::Report,
    },
};

/// The key of the curve of the share of the positions that reach each depth.
pub(crate) const COVERED_CURVE: &str = "covered";
pub(crate) const COVERED: Family = Family("covered_", "x_pct");
/// The depths whose covered share every summary has.
pub(super) const USUAL_DEPTHS: [u64; 4] = [1, 10, 20, 30];
pub(super) const TARGETS_UNDER: Family = Family("targets_under_", "x");
/// A target is weak if it has a position under this depth, unless a gate names another.
const USUAL_WEAK_DEPTH: u64 = 20;
/// The most references whose mean depths are kept.
pub(crate) const MOST_REFERENCES: usize = 50;

/// The depth over the targets or, without targets, over every position of the header.
pub(crate) struct Profile {
    /// How often each depth occurs.
    pub(super) positions: Distribution,
    /// The sum of the depths of all positions, on the targets or not.
    pub(super) all_bases: u64,
    /// The name and the mean depth of each main reference, in the header's order.
    pub(super) references: Vec<(Name, f64)>,
    pub(super) targets: Option<TargetTable>,
}

impl Report for Profile {
    fn has_file(&self) -> bool {
        self.targets.is_some()
    }
}

/// Returns the percentage of the `positions` that reach each depth of at most two significant
/// digits: 0 to 100, 110, 120 and so on. The last point is the first whose percentage is 0.
pub(crate) fn covered_curve(positions: &Distribution) -> Curve {
    let (mut counts, mut curve) = (positions.sorted().into_iter().peekable(), Curve::new());
    let (all, mut below) = (positions.total(), 0);
    for depth in iter::successors(Some(0), |&depth: &u64| {
        Some(depth + 10_u64.pow(depth.max(10).ilog10() - 1))
    }) {
        below += iter::from_fn(|| counts.next_if(|it| it.0 < depth)).map(|it| it.1).sum::<u64>();
        curve.extend(percent(all - below, all, "").map(|share| (depth, share)));
        if below == all {
            break;
        }
    }
    curve
}

fn mean(Profile { positions, .. }: &Profile) -> Value {
    ratio(positions.sum(), positions.total(), NO_POSITIONS)
}

const NO_POSITIONS: &str = "the header has no positions";

pub(super) fn measure(
    profile: Result<&Profile, Missing>,
    options: &ProfileOptions,
    measurements: &mut Measurements,
) {
    let (has_targets, has_regions) = (options.targets.is_some(), measurements.admitted.has_regions);
    let mut measures = vec![
        Measure::new(
            "depth_mean",
            "Mean depth",
            Unit::Depth,
            "The mean depth over the targets or, without targets, over the whole genome. As in mosdepth, duplicates, secondary and QC-failed records are left out, and overlapping mates count once.",
            mean,
        ),
        Measure::new(
            "depth_median",
            "Median depth",
            Unit::Depth,
            "The median depth over the targets or the genome.",
            |profile: &Profile| Ok(profile.positions.percentile(50).unwrap_or(0) as f64),
        ),
    ];
    measures.extend(measurements.members(COVERED, &USUAL_DEPTHS).into_iter().map(covered));
    measures.extend(has_targets.then(|| {
        Measure::new(
            "on_target_pct",
            "On target",
            Unit::Percent,
            "The percentage of the bases that count towards the depth that lie on the targets.",
            move |profile: &Profile| match has_regions {
                true => Err(Missing::decided_by_regions()),
                false => percent(
                    profile.positions.sum(),
                    profile.all_bases,
                    "no base counts towards the depth",
                ),
            },
        )
    }));
    let has_table = has_targets || profile.as_ref().is_ok_and(|it| it.targets.is_some());
    let of_targets = measurements
        .members(TARGETS_UNDER, &[USUAL_WEAK_DEPTH])
        .into_iter()
        .map(targets_under)
        .chain([fold_80()]);
    measures.extend(
        of_targets
            .filter(|it| has_table || measurements.is_asked(it.metric.key()))
            .map(|it| it.of_edition(2)),
    );
    let is_counted = |flag, _| flag & Rules::default().excluded_flags == 0;
    let measures = Vec::from_iter(measures.into_iter().map(|measure| measure.about(is_counted)));
    measurements.add(&measures, profile.clone());
    if let Ok(profile) = profile {
        let asked = [TARGETS_UNDER, COVERED]
            .into_iter()
            .find_map(|family| measurements.members(family, &[]).pop());
        let details = &mut measurements.details;
        details
            .depth_by_reference
            .extend(profile.references.iter().map(|(name, it)| (name.to_unicode(), *it)));
        // The curve must not answer a later gate on a depth that has no value.
        if measurements.admitted.has(is_counted) {
            details.curves.insert(COVERED_CURVE.into(), covered_curve(&profile.positions));
            details.weak_targets =
                profile.targets.as_ref().map(|it| it.weak(asked.unwrap_or(USUAL_WEAK_DEPTH)));
        }
    }
}

fn targets_under(depth: u64) -> Measure<Profile> {
    let count = move |profile: &Profile| match &profile.targets {
        Some(targets) => Ok(targets.count_under(depth) as f64),
        None => Err(Missing::undefined("there are no targets; --targets gives them")),
    };
    let description = format!(
        "The number of targets that have a position whose depth is under {depth}. In a genome of a few references, each reference is a target."
    );
    Measure::new(
        &TARGETS_UNDER.key(depth),
        &format!("Targets under {depth}x"),
        Unit::Count,
        &description,
        count,
    )
    .shown_if(depth == USUAL_WEAK_DEPTH)
}

fn fold_80() -> Measure<Profile> {
    Measure::new(
        "fold_80",
        "Fold 80",
        Unit::Ratio,
        "The mean depth, divided by the depth that 80% of the positions reach. It is 1 if the coverage is perfectly even.",
        |profile: &Profile| match profile.positions.percentile(20) {
            Some(depth @ 1..) => Ok(mean(profile)? / depth as f64),
            _ => Err(Missing::undefined("a fifth of the positions or more have no coverage")),
        },
    )
}

/// Returns the metric for the share of the positions that reach `depth`.
fn covered(depth: u64) -> Measure<Profile> {
    Measure::new(
        &COVERED.key(depth),
        &format!("Covered {depth}x"),
        Unit::Percent,
        &format!("The percentage of the targets or the genome whose depth is {depth} or more."),
        move |Profile { positions, .. }: &Profile| {
            percent(positions.total_in(depth..), positions.total(), NO_POSITIONS)
        },
    )
    .shown_if(USUAL_DEPTHS.contains(&depth))
}
