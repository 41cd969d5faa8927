//! Decides which plots the page has, and gathers each sample's line in them. `frame` draws them.

use super::frame::{self, Axis, Drawing, Mark, Series};
use crate::qc::{Sample, Sex};
use crate::reports::{
    autosomes::metrics::COVERED_CURVE as AUTOSOMES_CURVE,
    profile::metrics::{COVERED_CURVE, MOST_REFERENCES},
    sex::{X_COPIES, Y_COPIES},
    stats::curves,
};

/// If the longest line reaches this many times as far as the shortest, the x axis is logarithmic.
const LOGARITHMIC_RATIO: f64 = 20.0;

pub(super) struct Plot {
    pub(super) title: &'static str,
    pub(super) explanation: &'static str,
    pub(super) drawing: Drawing,
}

/// What one plot shows.
struct Design {
    title: &'static str,
    explanation: &'static str,
    /// The captions of the x axis and the y axis.
    captions: [&'static str; 2],
    /// The keys of the curves. Any second curve is dashed. The plot of depth by reference has no key.
    curves: &'static [&'static str],
}

const DESIGNS: [Design; 7] = [
    Design {
        title: "Autosomes covered by depth",
        explanation: "The share of the autosomes that reaches each depth by GA4GH's standard. A steep fall means even coverage.",
        captions: ["depth", "% of positions"],
        curves: &[AUTOSOMES_CURVE],
    },
    Design {
        title: "Share covered by depth",
        explanation: "The share of the targets or the genome that reaches each depth. A steep fall means even coverage.",
        captions: ["depth", "% of positions"],
        curves: &[COVERED_CURVE],
    },
    Design {
        title: "Depth by reference",
        explanation: "The mean depth on each of the longest references. A dip in one sample suggests aneuploidy, and a dip in all is a gap.",
        captions: ["reference", "mean depth"],
        curves: &[],
    },
    Design {
        title: "Insert size",
        explanation: "The lengths of the sequenced fragments. Short ones waste bases on adapters and overlapping mates.",
        captions: ["insert size (bp)", "% of pairs"],
        curves: &[curves::INSERT_SIZE],
    },
    Design {
        title: "Quality by cycle",
        explanation: "The mean base quality along the read. The second read of a pair is dashed.",
        captions: ["cycle", "mean quality"],
        curves: &[curves::FIRST_QUALITY, curves::LAST_QUALITY],
    },
    Design {
        title: "GC content",
        explanation: "The reads by their share of G and C. A shifted or second peak suggests bias or contamination.",
        captions: ["% GC", "% of reads"],
        curves: &[curves::GC],
    },
    Design {
        title: "Read length",
        explanation: "The share of the bases that are in reads of at least each length. A line crosses 50% at its N50.",
        captions: ["read length (bp)", "% of bases"],
        curves: &[curves::READ_LENGTH],
    },
];

/// Returns each plot for which any sample has values.
pub(super) fn all(samples: &[Sample]) -> Vec<Plot> {
    let has_better_curve = |it: &Sample| {
        let curves = &it.metrics.details.curves;
        !curves.contains_key(COVERED_CURVE)
            || it.targets.is_none() && curves.contains_key(AUTOSOMES_CURVE)
    };
    let plot = |design: &Design| match design.curves {
        [] => of_references(design, samples),
        [COVERED_CURVE] if samples.iter().all(has_better_curve) => None,
        _ => of_curves(design, samples),
    };
    DESIGNS.iter().filter_map(plot).chain(of_sex(samples)).collect()
}

fn of_sex(samples: &[Sample]) -> Option<Plot> {
    let design = Design {
        title: "Sex chromosomes",
        explanation: "The copies of X and Y. A circle was stated to be female, and a square to be male. A cross has no stated sex.",
        captions: ["copies of X", "copies of Y"],
        curves: &[],
    };
    let point = |(sample, Sample { metrics, person, .. }): (usize, &Sample)| {
        let mark = match person.sex {
            Some(Sex::Female) => Mark::Circle,
            Some(Sex::Male) => Mark::Square,
            None => Mark::Cross,
        };
        Some(Series {
            sample,
            is_dashed: false,
            points: vec![(metrics.get(X_COPIES).ok()?, metrics.get(Y_COPIES).ok()?)],
            mark,
        })
    };
    let all = Vec::from_iter(samples.iter().enumerate().filter_map(point));
    let most_x = all.iter().map(|series| series.points[0].0).reduce(f64::max)?;
    draw(&design, Axis::Linear { end: most_x.max(2.4) * 1.05, step: 0.001 }, &all)
}

fn of_curves(design: &Design, samples: &[Sample]) -> Option<Plot> {
    let mut all = Vec::new();
    for (sample, Sample { metrics, .. }) in samples.iter().enumerate() {
        for (place, &key) in design.curves.iter().enumerate() {
            // Every position reaches a depth of 0, which would dwarf the curve of a sparse sample.
            let points = metrics
                .details
                .curves
                .get(key)
                .into_iter()
                .flatten()
                .filter(|it| ![COVERED_CURVE, AUTOSOMES_CURVE].contains(&key) || it.0 > 0);
            let points = Vec::from_iter(points.map(|&(x, y)| (x as f64, y)));
            all.extend((!points.is_empty()).then_some(Series {
                sample,
                is_dashed: place > 0,
                mark: Mark::Dash,
                points,
            }));
        }
    }
    let (shortest, longest) =
        (all.iter().map(reach).reduce(f64::min)?, all.iter().map(reach).reduce(f64::max)?);
    let end = if design.curves == [curves::GC] { 100.0 } else { longest.max(4.0) * 1.04 };
    for Series { points, .. } in &mut all {
        // One point beyond the end is kept, so that the line runs on to the edge of the plot.
        points.truncate(points.partition_point(|point| point.0 <= end) + 1);
    }
    let is_logarithmic = longest > LOGARITHMIC_RATIO * shortest.max(10.0);
    if is_logarithmic {
        // Such an axis has no place for 0.
        all.iter_mut().for_each(|series| series.points.retain(|point| point.0 > 0.0));
        all.retain(|series| !series.points.is_empty());
    }
    draw(
        design,
        if is_logarithmic { Axis::Logarithmic { end } } else { Axis::Linear { end, step: 1.0 } },
        &all,
    )
}

/// Returns the x from which a line stays below 1% of its peak. The x axis need not go further.
fn reach(Series { points, .. }: &Series) -> f64 {
    let peak = points.iter().map(|point| point.1).fold(0.0, f64::max);
    let last_high = points.iter().rposition(|point| point.1 > peak / 100.0).unwrap_or(0);
    points[(last_high + 1).min(points.len() - 1)].0
}

/// A sample's line is a staircase, with a step for each reference.
fn of_references(design: &Design, samples: &[Sample]) -> Option<Plot> {
    let (mut names, mut all) = (Vec::<String>::new(), Vec::new());
    for (sample, Sample { metrics, .. }) in samples.iter().enumerate() {
        let mut steps = Vec::new();
        for (name, depth) in &metrics.details.depth_by_reference {
            if names.len() < MOST_REFERENCES && !names.contains(name) {
                names.push(name.clone());
            }
            steps.extend(names.iter().position(|known| known == name).map(|place| (place, *depth)));
        }
        steps.sort_by_key(|step| step.0);
        // A sample that lacks some references gets a gap there, and not a line across them.
        for run in steps.chunk_by(|a, b| a.0 + 1 == b.0) {
            let points = run
                .iter()
                .flat_map(|&(place, depth)| [0.1, 0.9].map(|it| (place as f64 + it, depth)));
            all.push(Series {
                sample,
                is_dashed: false,
                mark: Mark::Dash,
                points: points.collect(),
            });
        }
    }
    all.first()?;
    draw(design, Axis::Named(names), &all)
}

fn draw(
    &Design { title, explanation, captions, .. }: &Design,
    x_axis: Axis,
    all: &[Series],
) -> Option<Plot> {
    Some(Plot { title, explanation, drawing: frame::draw(captions, &x_axis, all)? })
}
