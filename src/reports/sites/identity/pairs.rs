//! Calls genotypes as somalier does, and compares those of every two samples as sets of bits.

use std::ops::Range;

use super::somalier::{Groups, Sketch};
use crate::{
    parallel::Pool,
    reports::{metric::Missing, request::Pass},
    simd::{Isa, dispatch},
};

/// A genotype needs this many reads of the site's two alleles.
const LEAST_DEPTH: u64 = 7;
/// Fewer sites than this with a genotype in both samples, or fewer heterozygous ones in the two together,
/// are no evidence either way. With these, siblings are some four standard errors from [`SAME_PERSON`].
const LEAST_SITES: u32 = 200;
const LEAST_HETEROZYGOUS: u32 = 50;
/// Two samples are of one person if their relatedness is above this.
const SAME_PERSON: f64 = 0.8;
/// Two samples are related if their relatedness reaches this. Half-siblings have 0.25, and strangers about 0.
const RELATED: f64 = 0.2;
/// A job compares this many samples, which stay in the CPU's cache, with each later sample.
const SAMPLES_IN_A_JOB: usize = 32;

/// One sample's genotypes on the autosomes.
pub(crate) struct Genotypes {
    pub(crate) groups: Groups,
    /// For each allele, a bit for each site that has it. A site without a genotype has neither bit.
    alleles: [Vec<u64>; 2],
}

/// The counts of the sites that have a genotype in both of two samples.
pub(crate) struct Pair {
    /// The places of the samples in the list that was compared. The first is the lower.
    pub(crate) samples: [usize; 2],
    pub(crate) sites: u32,
    pub(crate) both_heterozygous: u32,
    pub(crate) opposite_homozygous: u32,
    pub(crate) heterozygous: [u32; 2],
}

impl Genotypes {
    pub(crate) fn of(Sketch { groups, counts }: &Sketch) -> Self {
        let mut alleles = [(); 2].map(|()| vec![0; usize::from(groups[0]).div_ceil(64)]);
        for (site, counts) in counts[..groups[0].into()].iter().enumerate() {
            let [first, second, other] = counts.map(u64::from);
            let (depth, percent) = (first + second, 100 * second);
            let is_heterozygous = (30 * depth..=70 * depth).contains(&percent);
            if depth >= LEAST_DEPTH && 10 * other <= depth + other {
                alleles[0][site / 64] |=
                    u64::from(is_heterozygous || percent < depth) << (site % 64);
                alleles[1][site / 64] |=
                    u64::from(is_heterozygous || percent > 99 * depth) << (site % 64);
            }
        }
        Self { groups: *groups, alleles }
    }

    /// Fails if there are too few genotypes to recognise the person by.
    pub(crate) fn check(&self) -> Result<(), Missing> {
        let own = Pair::of([0, 0], self, self);
        own.relatedness().map(drop).ok_or_else(|| {
            Missing::unknown(format!(
                "only {} sites have the reads for a genotype and {} of those are heterozygous, where {LEAST_SITES} and {} are needed",
                own.sites, own.both_heterozygous, LEAST_HETEROZYGOUS / 2
            ))
        })
    }

    /// Returns the sum of `count` over the words of the two samples. The compiler makes vectors of this loop.
    #[inline(always)]
    fn sum_with(&self, other: &Self, count: impl Fn([u64; 2], [u64; 2]) -> u64) -> u64 {
        let ([ours_1, ours_2], [theirs_1, theirs_2]) = (&self.alleles, &other.alleles);
        let mut sum = 0;
        for ((&ours_1, &ours_2), (&theirs_1, &theirs_2)) in
            ours_1.iter().zip(ours_2).zip(theirs_1.iter().zip(theirs_2))
        {
            sum += count([ours_1, ours_2], [theirs_1, theirs_2]);
        }
        sum
    }

    /// Returns the numbers of the sites that are heterozygous in both, and that are opposite homozygotes.
    #[inline(always)]
    fn agreement_with(&self, other: &Self) -> [u32; 2] {
        let sums = self.sum_with(
            other,
            #[inline(always)]
            |[a, b], [c, d]| {
                u64::from((a & b & c & d).count_ones())
                    | u64::from(((a ^ b) & (a ^ c) & (b ^ d)).count_ones()) << 32
            },
        );
        [sums as u32, (sums >> 32) as u32]
    }
}

impl Pair {
    #[inline(always)]
    fn of(samples: [usize; 2], first: &Genotypes, second: &Genotypes) -> Self {
        let [both_heterozygous, opposite_homozygous] = first.agreement_with(second);
        let heterozygous = |own: &Genotypes, other| {
            own.sum_with(other, |[a, b], [c, d]| (a & b & (c | d)).count_ones().into()) as u32
        };
        Self {
            samples,
            sites: first.sum_with(second, |[a, b], [c, d]| ((a | b) & (c | d)).count_ones().into())
                as u32,
            both_heterozygous,
            opposite_homozygous,
            heterozygous: [heterozygous(first, second), heterozygous(second, first)],
        }
    }

    /// Returns somalier's relatedness, or `None` if the samples share too few sites.
    pub(crate) fn relatedness(&self) -> Option<f64> {
        let heterozygous = self.heterozygous[0] + self.heterozygous[1];
        let shared = f64::from(self.both_heterozygous) - 2.0 * f64::from(self.opposite_homozygous);
        (self.sites >= LEAST_SITES && heterozygous >= LEAST_HETEROZYGOUS)
            .then(|| 2.0 * shared / f64::from(heterozygous))
    }

    pub(crate) fn is_one_person(&self) -> Option<bool> {
        self.relatedness().map(|it| it > SAME_PERSON)
    }
}

/// The threads and the instruction set with which samples are compared.
pub(crate) struct Comparer {
    pool: Pool,
    isa: Isa,
}

impl Comparer {
    pub(crate) fn new(pass: &Pass) -> Self {
        Self { pool: Pool::new(pass.pool.threads()), isa: pass.kernel.isa() }
    }

    /// Returns the pairs that are related, or whose subject is the same. Each sample is given as its
    /// genotypes, which must all be of the same sites, and a number for its subject.
    pub(crate) fn pairs(&self, samples: &[(&Genotypes, usize)]) -> Vec<Pair> {
        let mut jobs = (0..samples.len())
            .step_by(SAMPLES_IN_A_JOB)
            .map(|first| first..samples.len().min(first + SAMPLES_IN_A_JOB));
        let work = |(): &mut (), _, block: Range<usize>| {
            Ok(dispatch!(self.isa, _ => pairs_of(block, samples)))
        };
        let mut all = Vec::new();
        let merge = |pairs: Vec<Pair>| {
            all.extend(pairs);
            Ok(())
        };
        self.pool.run(|| Ok(jobs.next()), || (), work, merge).expect("no step can fail");
        all
    }
}

/// Returns the notable pairs of a sample in `block` and a later one.
#[inline(always)]
fn pairs_of(block: Range<usize>, samples: &[(&Genotypes, usize)]) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for (second, &(theirs, their_subject)) in samples.iter().enumerate().skip(block.start) {
        for (first, &(ours, our_subject)) in block.clone().zip(&samples[block.start..second]) {
            // Each sample has at least the shared heterozygous sites, so this is a bound on the relatedness.
            let [shared, opposite] = ours.agreement_with(theirs).map(f64::from);
            if our_subject == their_subject || shared - 2.0 * opposite >= RELATED * shared {
                let pair = Pair::of([first, second], ours, theirs);
                pairs.extend(
                    (our_subject == their_subject || pair.relatedness() >= Some(RELATED))
                        .then_some(pair),
                );
            }
        }
    }
    pairs.sort_by_key(|pair| pair.samples);
    pairs
}
