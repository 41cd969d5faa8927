//! The depth as `qc` reports it, and the metrics and curves that come from it.
//!
//! mosdepth's own summary would mislead here. It leaves out the references that have no reads, and
//! counts a position twice if two targets overlap. A profile counts every position exactly once.

use std::{cmp::Reverse, iter};

use super::{
    options::{DepthOptions, ProfileOptions},
    scope::Scope,
    text::summary::ProfileCounts,
};
use crate::{
    distribution::Distribution,
    error::{Error, Result},
    name::Name,
    reports::metric::{Curve, Measure, Missing, Unit, percent, ratio},
};

/// The key of the curve of the share of the positions that reach each depth.
pub(crate) const COVERED_CURVE: &str = "covered";
/// The key of the one metric that needs targets.
pub(crate) const ON_TARGET: &str = "on_target_pct";
/// The depths whose covered share every summary has.
const USUAL_DEPTHS: [u64; 4] = [1, 10, 20, 30];
/// The depth of a reference is kept only if the longest reference is at most this many times as
/// long, and only for the longest [`MOST_REFERENCES`] of those. In a human genome, that keeps
/// chromosomes 1 to 22, X and Y, and leaves out the many small contigs, whose depths are erratic.
const MOST_LENGTH_RATIO: u64 = 20;
pub(crate) const MOST_REFERENCES: usize = 50;

/// The depth over the targets or, without targets, over every position of the header.
pub(crate) struct Profile {
    /// How often each depth occurs. It is `None` for the sum of several inputs, since the sum's depth
    /// at each position cannot be recovered from the inputs' counts.
    positions: Option<Distribution>,
    /// The number of positions, and the sum of their depths.
    length: u64,
    bases: u64,
    /// The sum of the depths of all positions, on the targets or not.
    all_bases: u64,
    /// Whether only the records in some regions were counted, which leaves out most that miss the targets.
    is_within_regions: bool,
    /// The name and the mean depth of each main reference, in the header's order.
    pub(crate) references: Vec<(Name, f64)>,
}

impl Profile {
    pub(super) fn new(counts: ProfileCounts, scope: &Scope) -> Self {
        let ProfileCounts { mut positions, mut bases_by_reference, all_bases } = counts;
        let mut covered = Vec::from_iter(
            (0..scope.reference_count())
                .map(|id| (id, scope.profiled_positions(id)))
                .filter(|it| it.1 > 0),
        );
        // A hostile header may claim more positions than 64 bits can count.
        let known = covered.iter().map(|it| it.1);
        let length =
            known.chain(scope.unknown_targets().map(|it| it.1)).fold(0, u64::saturating_add);
        positions.count(0, length - positions.total());

        let size = |&(id, _): &(u32, u64)| scope.lengths[id as usize];
        covered.sort_by_key(|it| Reverse(size(it)));
        let least = covered.first().map_or(0, size) / MOST_LENGTH_RATIO;
        covered.truncate(covered.partition_point(|it| size(it) >= least).min(MOST_REFERENCES));
        covered.sort_unstable();
        bases_by_reference.sort_unstable();
        let mean = |(id, own_positions): (u32, u64)| {
            let place = bases_by_reference.binary_search_by_key(&id, |it| it.0);
            let bases = place.map_or(0, |place| bases_by_reference[place].1);
            (Name::new(scope.names.get(id)), bases as f64 / own_positions as f64)
        };
        let references = covered.into_iter().map(mean).collect();
        Self {
            length,
            bases: positions.sum(),
            all_bases,
            positions: Some(positions),
            references,
            is_within_regions: scope.has_regions,
        }
    }

    /// Adds the depth of another input, as far as it adds up.
    pub(super) fn add(&mut self, other: Self) -> Result<()> {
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

    fn positions(&self) -> Result<&Distribution, Missing> {
        self.positions.as_ref().ok_or_else(|| {
            Missing::unknown("only the mean depth adds up over a sample's files; for the rest, join them with samtools merge")
        })
    }

    /// Returns the percentage of the positions that reach each depth of at most two significant
    /// digits: 0 to 100, 110, 120 and so on. The last point is the first whose percentage is 0.
    pub(crate) fn covered_curve(&self) -> Option<Curve> {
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

/// Returns the metrics that a profile with `options` gives.
pub(crate) fn measures(options: &ProfileOptions) -> Vec<Measure<Profile>> {
    let mut depths = [&USUAL_DEPTHS, &options.covered_depths[..]].concat();
    depths.sort_unstable();
    depths.dedup();
    let mut measures = vec![
        Measure::new(
            ("depth_mean", "Mean depth", Unit::Depth),
            "The mean depth over the targets or, without targets, over the whole genome. As in mosdepth, duplicates, secondary and QC-failed records are left out, and overlapping mates count once.",
            |profile: &Profile| ratio(profile.bases, profile.length, NO_POSITIONS),
        ),
        Measure::new(
            ("depth_median", "Median depth", Unit::Depth),
            "The median depth over the targets or the genome.",
            |profile: &Profile| Ok(profile.positions()?.percentile(50).unwrap_or(0) as f64),
        ),
    ];
    measures.extend(depths.into_iter().map(covered));
    measures.extend(options.targets.as_ref().map(|_| {
        Measure::new(
            (ON_TARGET, "On target", Unit::Percent),
            "The percentage of the bases that count towards the depth that lie on the targets.",
            |profile: &Profile| match profile.is_within_regions {
                true => Err(Missing::unknown("the choice of regions decides the value by itself")),
                false => {
                    percent(profile.bases, profile.all_bases, "no base counts towards the depth")
                }
            },
        )
    }));
    let excluded = DepthOptions::new().excluded_flags;
    measures.into_iter().map(|it| it.about(move |flag, _| flag & excluded == 0)).collect()
}

/// Returns the metric for the share of the positions that reach `depth`.
pub(crate) fn covered(depth: u64) -> Measure<Profile> {
    Measure::new(
        (&format!("covered_{depth}x_pct"), &format!("Covered {depth}x"), Unit::Percent),
        &format!("The percentage of the targets or the genome whose depth is {depth} or more."),
        move |profile: &Profile| {
            let reaching = profile.positions()?.iter().filter(|&(own, _)| own >= depth);
            percent(reaching.map(|(_, count)| count).sum(), profile.length, NO_POSITIONS)
        },
    )
}

/// Returns the depth in `key`, if that is the key of a [`covered`] metric.
pub(crate) fn covered_depth(key: &str) -> Option<u64> {
    let digits = key.strip_prefix("covered_")?.strip_suffix("x_pct")?;
    digits.parse().ok().filter(|depth: &u64| depth.to_string() == digits)
}
