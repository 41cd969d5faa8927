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

/// The sample's components, the contaminant's, and alpha.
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
    /// The result does not depend on the number of threads, since the jobs are added in order.
    pub(super) fn evaluate(&self, point: &Point) -> Evaluation {
        let table = Vec::from_iter((0..KINDS).map(|kind| of_one_base(kind, point[ALPHA])));
        let (mut jobs, mut total) = (self.used.chunks(SITES_IN_A_JOB), Evaluation::default());
        let work = |(): &mut (), _, sites: &[usize]| {
            let mut sum = Evaluation::default();
            for &site in sites {
                let mut by_pair = ByPair::default();
                for (kind, count) in self.counts.kinds_at(site) {
                    add_multiple(
                        by_pair.as_flattened_mut(),
                        table[usize::from(kind)].as_flattened(),
                        count.into(),
                    );
                }
                sum.add_site(&by_pair, &self.frequencies[site], point);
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

impl Evaluation {
    #[inline(always)]
    fn add_site(&mut self, [logs, slopes, bends]: &ByPair, frequency: &Frequency, point: &Point) {
        // Scaling by the likeliest pair keeps a site of any depth from underflowing.
        let most = logs.iter().fold(f64::MIN, |most, &it| if it > most { it } else { most });
        let scaled = logs.map(|it| if it - most < NEGLIGIBLE { 0.0 } else { (it - most).exp() });
        let by_order: ByPair = [
            scaled,
            array::from_fn(|it| scaled[it] * slopes[it]),
            array::from_fn(|it| scaled[it] * (slopes[it] * slopes[it] + bends[it])),
        ];
        let [own, other] = [0, COMPONENTS].map(|first| genotypes(frequency, &point[first..]));
        // This is the site's likelihood, differentiated so many times by each person's frequency and by alpha.
        let derivative = |[by_own, by_other, by_alpha]: [usize; 3]| -> f64 {
            let row = |it: usize| {
                (0..3)
                    .map(|copies| by_order[by_alpha][3 * it + copies] * other[by_other][copies])
                    .sum::<f64>()
            };
            (0..3).map(|copies| own[by_own][copies] * row(copies)).sum()
        };
        let likelihood = derivative([0; 3]);
        let inverse = likelihood.recip();
        let first = [derivative([1, 0, 0]), derivative([0, 1, 0]), derivative([0, 0, 1])]
            .map(|it| it * inverse);
        let [both, own_and_alpha, other_and_alpha] =
            [derivative([1, 1, 0]), derivative([1, 0, 1]), derivative([0, 1, 1])];
        let second = [
            [derivative([2, 0, 0]), both, own_and_alpha],
            [both, derivative([0, 2, 0]), other_and_alpha],
            [own_and_alpha, other_and_alpha, derivative([0, 0, 2])],
        ];

        // Each parameter moves one of those three variables, at the rate of its loading.
        let rates: Point =
            array::from_fn(
                |it| if it == ALPHA { 1.0 } else { frequency.loadings[it % COMPONENTS] },
            );
        let rows: [Point; 3] = array::from_fn(|row| {
            array::from_fn(|it| {
                rates[it]
                    * (first[row] * first[it / COMPONENTS] - second[row][it / COMPONENTS] * inverse)
            })
        });
        self.value += most + likelihood.ln();
        for (parameter, rate) in rates.into_iter().enumerate() {
            self.gradient[parameter] += rate * first[parameter / COMPONENTS];
            add_multiple(&mut self.curvature[parameter], &rows[parameter / COMPONENTS], rate);
        }
    }
}
