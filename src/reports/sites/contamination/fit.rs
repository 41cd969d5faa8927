//! Finds the likeliest contamination. A coarse search over alpha gives the start, from which Newton's method
//! climbs, damped as by Levenberg and Marquardt.

use std::{array, iter};

use super::{
    likelihood::{ALPHA, Evaluation, Model, PARAMETERS, Point},
    panel::{COMPONENTS, Panel},
};
use crate::{
    parallel::Pool,
    reports::{metric::Missing, sites::counts::SiteCounts},
};

/// As in VerifyBamID2, more than this many sites must have reads, and at least a tenth of the panel.
const LEAST_SITES: usize = 1000;
/// As in VerifyBamID2, a site is left out if its depth is more standard deviations than this from the mean.
const MOST_DEVIATIONS: f64 = 3.0;
/// The model cannot tell the contaminant from the sample, and so takes the minority for the contaminant.
const MOST_ALPHA: f64 = 0.5;
/// An estimate is worthless if its standard error exceeds both this and half the estimate.
const MOST_STANDARD_ERROR: f64 = 0.02;
/// The fit ends when a step raises the log likelihood by less than this. For comparison, moving alpha by
/// one standard error lowers the log likelihood by 0.5.
const LEAST_GAIN: f64 = 0.002;
const MOST_STEPS: usize = 60;

pub(super) struct Fit {
    /// The share of the bases that come from the contaminant, and its standard error.
    pub(super) alpha: f64,
    pub(super) error: f64,
    /// The numbers of the sites that were used, and of their bases.
    pub(super) sites: usize,
    pub(super) bases: u64,
    /// The log likelihood at the estimate, and with alpha set to 0.
    pub(super) likelihoods: [f64; 2],
}

pub(super) fn fit(panel: &Panel, counts: &SiteCounts, threads: usize) -> Result<Fit, Missing> {
    let depths =
        Vec::from_iter(counts.totals.iter().map(|it| it.map(f64::from).iter().sum::<f64>()));
    let covered = || depths.iter().filter(|&&depth| depth > 0.0);
    let (count, least) = (covered().count(), (LEAST_SITES + 1).max(depths.len().div_ceil(10)));
    if count < least {
        return Err(Missing::unknown(format!(
            "only {count} of the panel's {} sites have reads, and {least} are needed",
            depths.len()
        )));
    }
    let mean = covered().sum::<f64>() / count as f64;
    let deviation =
        (covered().map(|depth| (depth - mean).powi(2)).sum::<f64>() / count as f64).sqrt();
    let used = (0..depths.len()).filter(|&site| {
        depths[site] > 0.0 && (depths[site] - mean).abs() <= MOST_DEVIATIONS * deviation
    });
    let model = Model {
        frequencies: &panel.frequencies,
        counts,
        used: used.collect(),
        pool: Pool::new(threads),
    };

    let (mut point, best, curvature) = climb(&model);
    // This is the distance at which the log likelihood falls by a half. It holds at alpha 0 too, where the
    // slope is not 0.
    let (alpha, slope) = (point[ALPHA], best.gradient[ALPHA].abs());
    let error = (slope + (slope * slope + curvature.max(0.0)).sqrt()).recip();
    point[ALPHA] = 0.0;
    match error <= MOST_STANDARD_ERROR.max(alpha / 2.0) {
        true => Ok(Fit {
            alpha,
            error,
            sites: model.used.len(),
            bases: model.used.iter().map(|&site| depths[site] as u64).sum(),
            likelihoods: [best.value, model.evaluate::<false>(&point).value],
        }),
        false => Err(Missing::unknown("the sites have too few reads to tell two people apart")),
    }
}

/// Returns the likeliest parameters and their evaluation. Also returns the curvature of the log likelihood
/// along alpha if the ancestries are fitted anew for each alpha, which gives the standard error.
fn climb(model: &Model) -> (Point, Evaluation, f64) {
    // Deep data has false peaks at half and at twice the true alpha, so the steps are finer than that.
    let starts = iter::successors(Some(0.45), |alpha| Some(alpha / 1.6))
        .take(13)
        .map(|alpha| array::from_fn(|it| if it == ALPHA { alpha } else { 0.0 }));
    let evaluated = starts.map(|point: Point| (point, model.evaluate::<false>(&point).value));
    let (mut point, _) = evaluated.max_by(|a, b| a.1.total_cmp(&b.1)).expect("there are starts");
    let mut best = model.evaluate::<true>(&point);

    // Near alpha 0 the data say nothing about the contaminant's ancestry, so the damping cannot follow its
    // curvature.
    let mut scales: Point = array::from_fn(|it| {
        model
            .used
            .iter()
            .map(|&site| model.frequencies[site].loadings[it % COMPONENTS].powi(2))
            .sum::<f64>()
            + 1e-9
    });
    let (mut damping, mut steps) = (0.01, 0);
    while steps < MOST_STEPS && damping < 1e12 {
        scales[ALPHA] = best.curvature[ALPHA][ALPHA].abs() + best.gradient[ALPHA].abs() + 1.0;
        let Some(next) = step_from(&point, &best, scales.map(|scale| damping * scale)) else {
            damping *= 4.0;
            continue;
        };
        let evaluation = model.evaluate::<true>(&next);
        let (gain, promised) = (
            evaluation.value - best.value,
            (0..PARAMETERS).map(|it| (next[it] - point[it]) * best.gradient[it]).sum::<f64>(),
        );
        if gain > 0.0 {
            (point, best) = (next, evaluation);
        }
        if gain.abs().max(promised) < LEAST_GAIN {
            break;
        }
        (damping, steps) =
            (if gain > 0.0 { (damping / 5.0).max(1e-4) } else { damping * 8.0 }, steps + 1);
    }
    let curvature = eliminate(&best, scales.map(|scale| 0.01 * scale), 0.0)
        .map_or(best.curvature[ALPHA][ALPHA], |rows| rows[ALPHA][ALPHA]);
    (point, best, curvature)
}

/// Returns the equations of Newton's step in triangular form, each with its right side last. The diagonal
/// gets `damping` for the ancestries, and `of_alpha`. Returns `None` unless the ancestries then have a peak.
fn eliminate(
    at: &Evaluation,
    damping: Point,
    of_alpha: f64,
) -> Option<[[f64; PARAMETERS + 1]; PARAMETERS]> {
    let mut rows: [[f64; PARAMETERS + 1]; PARAMETERS] = array::from_fn(|row| {
        array::from_fn(|it| *at.curvature[row].get(it).unwrap_or(&at.gradient[row]))
    });
    rows[ALPHA][ALPHA] += of_alpha;
    for place in 0..ALPHA {
        rows[place][place] += damping[place];
        let pivot = Some(rows[place]).filter(|row| row[place] > 0.0)?;
        for row in &mut rows[place + 1..] {
            let factor = row[place] / pivot[place];
            row.iter_mut().zip(pivot).for_each(|(cell, above)| *cell -= factor * above);
        }
    }
    Some(rows)
}

/// Returns the peak of the damped quadratic through `point` within the bounds of alpha, if that has a peak.
fn step_from(point: &Point, at: &Evaluation, damping: Point) -> Option<Point> {
    let rows = eliminate(at, damping, damping[ALPHA])?;
    let ([.., curvature, slope], mut step) = (rows[ALPHA], Point::default());
    // Alpha falls by at most nine tenths in a step, since the likelihood is far from quadratic near 0.
    let least = if point[ALPHA] < 1e-5 { 0.0 } else { point[ALPHA] / 10.0 };
    let change = if curvature > 0.0 { slope / curvature } else { slope / damping[ALPHA] };
    let alpha = (point[ALPHA] + change).clamp(least, MOST_ALPHA);
    step[ALPHA] = alpha - point[ALPHA];
    for (place, row) in rows[..ALPHA].iter().enumerate().rev() {
        step[place] = (row[PARAMETERS]
            - (place + 1..PARAMETERS).map(|it| row[it] * step[it]).sum::<f64>())
            / row[place];
    }
    Some(array::from_fn(|it| if it == ALPHA { alpha } else { point[it] + step[it] }))
}
