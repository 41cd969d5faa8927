//! The likelihood of the model of Zhang et al. (Genome Research, 2020), with its first two derivatives.
//!
//! The sample and the contaminant each have their own components of ancestry, which give the frequencies of
//! their genotypes at each site. A base comes from the contaminant with the probability alpha, and is wrong
//! with the probability that its quality states. A site's likelihood sums over the nine pairs of genotypes.

use std::array;

use super::panel::{COMPONENTS, Frequency};
use crate::{
    parallel::Pool,
    reports::sites::counts::{KINDS, SiteCounts},
};

/// The number of the model's parameters. They are the sample's components of ancestry, then the
/// contaminant's, and last alpha, which is the share of the bases that come from the contaminant.
pub(super) const PARAMETERS: usize = 2 * COMPONENTS + 1;
pub(super) const ALPHA: usize = PARAMETERS - 1;
pub(super) type Point = [f64; PARAMETERS];

/// An allele's frequency is kept at least this far from 0 and from 1.
const LEAST_FREQUENCY: f64 = 0.000_05;
/// A pair of genotypes whose log likelihood is this far below the best adds nothing, whatever its frequency.
const NEGLIGIBLE: f64 = -70.0;
const SITES_IN_A_JOB: usize = 512;

/// For each pair of genotypes, a log likelihood and then its first and its second derivative by alpha.
type ByPair = [[f64; 9]; 3];

pub(super) struct Model<'a> {
    pub(super) frequencies: &'a [Frequency],
    pub(super) counts: &'a SiteCounts,
    /// The places of the sites that are used.
    pub(super) used: Vec<usize>,
    pub(super) pool: Pool,
}

/// The log likelihood at one point, with its derivatives.
#[derive(Clone, Default)]
pub(super) struct Evaluation {
    pub(super) value: f64,
    pub(super) gradient: Point,
    /// The second derivatives with their signs changed, which is the observed information.
    pub(super) curvature: [Point; PARAMETERS],
}

impl Model<'_> {
    /// The result does not depend on the number of threads, since the jobs are added in order. Without
    /// `DERIVATIVES`, only the value is computed, which is much quicker.
    pub(super) fn evaluate<const DERIVATIVES: bool>(&self, point: &Point) -> Evaluation {
        let table = Vec::from_iter((0..KINDS).map(|kind| of_one_base(kind, point[ALPHA])));
        let (mut jobs, mut total) = (self.used.chunks(SITES_IN_A_JOB), Evaluation::default());
        let work = |(): &mut (), _, sites: &[usize]| {
            let mut sum = Evaluation::default();
            for &site in sites {
                let mut by_pair = ByPair::default();
                for (kind, count) in self.counts.kinds_at(site) {
                    let terms = &table[usize::from(kind)];
                    (0..if DERIVATIVES { 3 } else { 1 }).for_each(|order| {
                        add_multiple(&mut by_pair[order], &terms[order], count.into())
                    });
                }
                sum.add_site::<DERIVATIVES>(&by_pair, &self.frequencies[site], point);
            }
            Ok(sum)
        };
        let merge = |part: Evaluation| {
            total.value += part.value;
            add_multiple(&mut total.gradient, &part.gradient, 1.0);
            add_multiple(total.curvature.as_flattened_mut(), part.curvature.as_flattened(), 1.0);
            Ok(())
        };
        self.pool.run(|| Ok(jobs.next()), || (), work, merge).expect("no step can fail");
        total
    }
}

#[inline(always)]
fn add_multiple(sums: &mut [f64], terms: &[f64], factor: f64) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

fn of_one_base(kind: usize, alpha: f64) -> ByPair {
    let (error, is_second) = (10_f64.powf((kind / 2) as f64 / -10.0).min(0.75), kind % 2 == 1);
    let by_pair: [[f64; 3]; 9] = array::from_fn(|pair| {
        // These are the shares of the base's allele in the two genotypes.
        let [own, other] = [pair / 3, pair % 3]
            .map(|copies| if is_second { copies } else { 2 - copies } as f64 / 2.0);
        let contrast = 1.0 - error * 4.0 / 3.0;
        let probability = error / 3.0 + contrast * (own + alpha * (other - own));
        let slope = contrast * (other - own) / probability;
        [probability.ln(), slope, -slope * slope]
    });
    array::from_fn(|order| by_pair.map(|terms| terms[order]))
}

/// Returns the probabilities of the three genotypes, and their first and second derivatives by the
/// allele's frequency. The derivatives are 0 where that frequency is held at a bound.
#[inline(always)]
fn genotypes(Frequency { mean, loadings }: &Frequency, components: &[f64]) -> [[f64; 3]; 3] {
    let free =
        mean + loadings.iter().zip(components).map(|(loading, it)| loading * it).sum::<f64>();
    let second = free.clamp(LEAST_FREQUENCY, 1.0 - LEAST_FREQUENCY);
    let (first, two) = (1.0 - second, if free == second { 2.0 } else { 0.0 });
    [
        [first * first, 2.0 * first * second, second * second],
        [-two * first, two * (first - second), two * second],
        [two, -2.0 * two, two],
    ]
}

#[inline(always)]
fn dot(a: &[f64; 3], b: &[f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Returns, for each genotype of the sample, the sum over the contaminant's genotypes with their `weights`.
#[inline(always)]
fn over_contaminant(by_pair: &[f64; 9], weights: &[f64; 3]) -> [f64; 3] {
    let [first, second, third]: &[[f64; 3]; 3] = bytemuck::must_cast_ref(by_pair);
    [dot(first, weights), dot(second, weights), dot(third, weights)]
}

impl Evaluation {
    #[inline(always)]
    fn add_site<const DERIVATIVES: bool>(
        &mut self,
        [logs, slopes, bends]: &ByPair,
        frequency: &Frequency,
        point: &Point,
    ) {
        // Scaling by the likeliest pair keeps a site of any depth from underflowing.
        let most = logs.iter().fold(f64::MIN, |most, &it| if it > most { it } else { most });
        let [mut scaled, mut by_alpha, mut by_alpha_twice] = ByPair::default();
        for pair in (0..9).filter(|&pair| logs[pair] - most > NEGLIGIBLE) {
            scaled[pair] = (logs[pair] - most).exp();
            by_alpha[pair] = scaled[pair] * slopes[pair];
            by_alpha_twice[pair] = scaled[pair] * (slopes[pair] * slopes[pair] + bends[pair]);
        }
        let (own, other) =
            (genotypes(frequency, point), genotypes(frequency, &point[COMPONENTS..]));
        let plain = over_contaminant(&scaled, &other[0]);
        let likelihood = dot(&own[0], &plain);
        self.value += most + likelihood.ln();
        if !DERIVATIVES {
            return;
        }

        // These are the likelihood's derivatives by the sample's frequency, the contaminant's and alpha.
        let (by_other, by_alpha_alone) =
            (over_contaminant(&scaled, &other[1]), over_contaminant(&by_alpha, &other[0]));
        let inverse = likelihood.recip();
        let first = [
            dot(&own[1], &plain) * inverse,
            dot(&own[0], &by_other) * inverse,
            dot(&own[0], &by_alpha_alone) * inverse,
        ];
        let (both, own_and_alpha) = (dot(&own[1], &by_other), dot(&own[1], &by_alpha_alone));
        let other_and_alpha = dot(&own[0], &over_contaminant(&by_alpha, &other[1]));
        let second = [
            [dot(&own[2], &plain), both, own_and_alpha],
            [both, dot(&own[0], &over_contaminant(&scaled, &other[2])), other_and_alpha],
            [
                own_and_alpha,
                other_and_alpha,
                dot(&own[0], &over_contaminant(&by_alpha_twice, &other[0])),
            ],
        ];

        // Each parameter moves one of those three variables, at the rate of its loading.
        let mut rates = [1.0; PARAMETERS];
        rates[..ALPHA].copy_from_slice([frequency.loadings; 2].as_flattened());
        for variable in 0..3 {
            let mut row = rates;
            for (it, cell) in row.iter_mut().enumerate() {
                *cell *= first[variable] * first[it / COMPONENTS]
                    - second[variable][it / COMPONENTS] * inverse;
            }
            for (parameter, &rate) in
                rates.iter().enumerate().skip(variable * COMPONENTS).take(COMPONENTS)
            {
                self.gradient[parameter] += rate * first[variable];
                add_multiple(&mut self.curvature[parameter], &row, rate);
            }
        }
    }
}
