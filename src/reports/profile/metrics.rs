//! The finished profile, and the metrics and curves that come from it.

use std::iter;

use crate::{
    depth::Rules,
    distribution::Distribution,
    error::{Error, Result},
    name::Name,
    reports::{
        metric::{Curve, Family, Measure, Measurements, Missing, Unit, percent, ratio},
        request::Report,
    },
};

/// The key of the curve of the share of the positions that reach each depth.
pub(crate) const COVERED_CURVE: &str = "covered";
pub(crate) const COVERED: Family = Family("covered_", "x_pct");
/// The depths whose covered share every summary has.
const USUAL_DEPTHS: [u64; 4] = [1, 10, 20, 30];
/// The most references whose mean depths are kept.
pub(crate) const MOST_REFERENCES: usize = 50;

/// The depth over the targets or, without targets, over every position of the header.
pub(crate) struct Profile {
    /// How often each depth occurs. It is `None` for the sum of several inputs, since the sum's depth
    /// at each position cannot be recovered from the inputs' counts.
    pub(super) positions: Option<Distribution>,
    /// The number of positions, and the sum of their depths.
    pub(super) length: u64,
    pub(super) bases: u64,
    /// The sum of the depths of all positions, on the targets or not.
    pub(super) all_bases: u64,
    /// Whether only the records in some regions were counted, which leaves out most that miss the targets.
    pub(super) is_within_regions: bool,
    /// The name and the mean depth of each main reference, in the header's order.
    pub(crate) references: Vec<(Name, f64)>,
}

impl Report for Profile {
    /// Adds the depth of another input, as far as it adds up.
    fn add(&mut self, other: Self) -> Result<()> {
        let names =
            |profile: &Self| Vec::from_iter(profile.references.iter().map(|it| it.0.clone()));
        if self.length != other.length || names(self) != names(&other) {
            return Err(Error::unsupported("the sample's files have different references"));
        }
        self.references
            .iter_mut()
            .zip(other.references)
            .for_each(|(ours, theirs)| ours.1 += theirs.1);
        (self.positions, self.bases, self.all_bases) =
            (None, self.bases + other.bases, self.all_bases + other.all_bases);
        Ok(())
    }
}

impl Profile {
    fn positions(&self) -> Result<&Distribution, Missing> {
        self.positions.as_ref().ok_or_else(|| {
            Missing::unknown("only the mean depth adds up over a sample's files; for the rest, join them with samtools merge")
        })
    }

    /// Returns the percentage of the positions that reach each depth of at most two significant
    /// digits: 0 to 100, 110, 120 and so on. The last point is the first whose percentage is 0.
    fn covered_curve(&self) -> Option<Curve> {
        let (counts, mut curve) = (self.positions.as_ref()?.sorted(), Curve::new());
        let (mut counts, mut reaching) = (counts.into_iter().peekable(), self.length);
        for depth in iter::successors(Some(0), |&depth: &u64| {
            Some(depth + 10_u64.pow(depth.max(10).ilog10() - 1))
        }) {
            reaching -=
                iter::from_fn(|| counts.next_if(|it| it.0 < depth)).map(|it| it.1).sum::<u64>();
            curve.push((depth, percent(reaching, self.length, "").ok()?));
            if reaching == 0 {
                break;
            }
        }
        Some(curve)
    }
}

const NO_POSITIONS: &str = "the header has no positions";

pub(super) fn measure(
    profile: Result<&Profile, Missing>,
    has_targets: bool,
    measurements: &mut Measurements,
) {
    let mut measures = vec![
        Measure::new(
            "depth_mean",
            "Mean depth",
            Unit::Depth,
            "The mean depth over the targets or, without targets, over the whole genome. As in mosdepth, duplicates, secondary and QC-failed records are left out, and overlapping mates count once.",
            |profile: &Profile| ratio(profile.bases, profile.length, NO_POSITIONS),
        ),
        Measure::new(
            "depth_median",
            "Median depth",
            Unit::Depth,
            "The median depth over the targets or the genome.",
            |profile: &Profile| Ok(profile.positions()?.percentile(50).unwrap_or(0) as f64),
        ),
    ];
    measures.extend(measurements.members(COVERED, &USUAL_DEPTHS).into_iter().map(covered));
    measures.extend(has_targets.then(|| {
        Measure::new(
            "on_target_pct",
            "On target",
            Unit::Percent,
            "The percentage of the bases that count towards the depth that lie on the targets.",
            |profile: &Profile| match profile.is_within_regions {
                true => Err(Missing::unknown("the choice of regions decides the value by itself")),
                false => {
                    percent(profile.bases, profile.all_bases, "no base counts towards the depth")
                }
            },
        )
    }));
    let is_counted = |flag, _| flag & Rules::default().excluded_flags == 0;
    let measures = Vec::from_iter(measures.into_iter().map(|measure| measure.about(is_counted)));
    measurements.add(&measures, profile.clone());
    if let Ok(profile) = profile {
        // The curve must not answer a later gate on a depth that has no value.
        let curve = profile.covered_curve().filter(|_| measurements.admitted.has(is_counted));
        measurements.curves.extend(curve.map(|curve| (COVERED_CURVE.into(), curve)));
        measurements
            .depth_by_reference
            .extend(profile.references.iter().map(|(name, it)| (name.to_unicode(), *it)));
    }
}

/// Returns the metric for the share of the positions that reach `depth`.
fn covered(depth: u64) -> Measure<Profile> {
    Measure::new(
        &COVERED.key(depth),
        &format!("Covered {depth}x"),
        Unit::Percent,
        &format!("The percentage of the targets or the genome whose depth is {depth} or more."),
        move |profile: &Profile| {
            let reaching = profile.positions()?.iter().filter(|&(own, _)| own >= depth);
            percent(reaching.map(|(_, count)| count).sum(), profile.length, NO_POSITIONS)
        },
    )
    .in_column(USUAL_DEPTHS.contains(&depth).then_some(u8::MAX))
}
