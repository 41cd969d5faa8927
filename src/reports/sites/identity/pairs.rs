//! Calls genotypes as somalier does, and compares those of every two samples as sets of bits.

use std::ops::Range;

use super::somalier::{Groups, Sketch};
use crate::{
    parallel::Pool,
    reports::{metric::Missing, request::Pass},
    simd::{Isa, Portable, Simd, dispatch},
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
/// These fill four of the widest vectors.
const BLOCK_SITES: usize = 2048;

/// One sample's genotypes on the autosomes.
pub(crate) struct Genotypes {
    pub(crate) groups: Groups,
    blocks: Vec<Block>,
}

/// For each allele, a bit for each site that has it. A site without a genotype has neither bit.
#[derive(Clone)]
#[repr(align(64))]
struct Block([[u16; BLOCK_SITES / 16]; 2]);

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
        let mut blocks = vec![Block([[0; _]; 2]); usize::from(groups[0]).div_ceil(BLOCK_SITES)];
        for (site, counts) in counts[..groups[0].into()].iter().enumerate() {
            let [first, second, other] = counts.map(u64::from);
            let (depth, percent) = (first + second, 100 * second);
            let is_heterozygous = (30 * depth..=70 * depth).contains(&percent);
            if depth >= LEAST_DEPTH && 10 * other <= depth + other {
                let (Block(alleles), word) =
                    (&mut blocks[site / BLOCK_SITES], site % BLOCK_SITES / 16);
                alleles[0][word] |= u16::from(is_heterozygous || percent < depth) << (site % 16);
                alleles[1][word] |=
                    u16::from(is_heterozygous || percent > 99 * depth) << (site % 16);
            }
        }
        Self { groups: *groups, blocks }
    }

    /// Fails if there are too few genotypes to recognise the person by.
    pub(crate) fn check(&self) -> Result<(), Missing> {
        let own = Pair::of(Portable, [0, 0], self, self);
        own.relatedness().map(drop).ok_or_else(|| {
            Missing::unknown(format!(
                "only {} sites have the reads for a genotype and {} of those are heterozygous, where {LEAST_SITES} and {} are needed",
                own.sites, own.both_heterozygous, LEAST_HETEROZYGOUS / 2
            ))
        })
    }

    /// Counts the bits in each of the vectors that `select` makes from the two samples' alleles.
    #[inline(always)]
    fn count_with<S: Simd, const N: usize>(
        &self,
        simd: S,
        other: &Self,
        select: impl Fn([S::Vector; 2], [S::Vector; 2]) -> [S::Vector; N],
    ) -> [u32; N] {
        // Carry-save adders turn four vectors into one of carries, and only the bits of that one are counted.
        let mut sums = [[simd.splat(0); 3]; N];
        for (Block(ours), Block(theirs)) in self.blocks.iter().zip(&other.blocks) {
            for start in (0..BLOCK_SITES / 16).step_by(4 * S::WORDS) {
                let mut selected = [[simd.splat(0); N]; 4];
                for (number, vectors) in selected.iter_mut().enumerate() {
                    let word = start + number * S::WORDS;
                    *vectors = select(
                        [simd.load(&ours[0][word..]), simd.load(&ours[1][word..])],
                        [simd.load(&theirs[0][word..]), simd.load(&theirs[1][word..])],
                    );
                }
                for (kind, [ones, twos, count_of_fours]) in sums.iter_mut().enumerate() {
                    let (first, second, fours);
                    [first, *ones] = simd.full_add(*ones, selected[0][kind], selected[1][kind]);
                    [second, *ones] = simd.full_add(*ones, selected[2][kind], selected[3][kind]);
                    [fours, *twos] = simd.full_add(*twos, first, second);
                    *count_of_fours = add_bit_counts(simd, *count_of_fours, fours);
                }
            }
        }
        let mut counts = [0; N];
        for (count, [ones, twos, mut sum]) in counts.iter_mut().zip(sums) {
            // No word can overflow, since a sample has fewer than 65,536 sites.
            sum = add_bit_counts(simd, simd.add(sum, sum), twos);
            sum = add_bit_counts(simd, simd.add(sum, sum), ones);
            let mut words = [0; 32];
            simd.store(sum, &mut words);
            *count = words.iter().sum::<u16>().into();
        }
        counts
    }

    /// Returns the numbers of the sites that are heterozygous in both, and that are opposite homozygotes.
    #[inline(always)]
    fn agreement_with(&self, simd: impl Simd, other: &Self) -> [u32; 2] {
        self.count_with(
            simd,
            other,
            #[inline(always)]
            |[a, b], [c, d]| {
                let both_differ = simd.and(simd.xor(a, c), simd.xor(b, d));
                [simd.and(simd.and(a, b), simd.and(c, d)), simd.and(simd.xor(a, b), both_differ)]
            },
        )
    }
}

/// Adds to each word of `sums` the number of bits that are set in that word of `bits`.
#[inline(always)]
fn add_bit_counts<S: Simd>(simd: S, mut sums: S::Vector, bits: S::Vector) -> S::Vector {
    const IN_NIBBLE: [u16; 16] = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];
    for shift in [0, 4, 8, 12] {
        sums = simd.add(sums, simd.look_up(&IN_NIBBLE, simd.shift_right(bits, shift)));
    }
    sums
}

impl Pair {
    #[inline(always)]
    fn of(simd: impl Simd, samples: [usize; 2], first: &Genotypes, second: &Genotypes) -> Self {
        let [both_heterozygous, opposite_homozygous] = first.agreement_with(simd, second);
        let [sites, heterozygous @ ..] = first.count_with(
            simd,
            second,
            #[inline(always)]
            |[a, b], [c, d]| {
                let sites = simd.and(simd.or(a, b), simd.or(c, d));
                [sites, simd.and(sites, simd.and(a, b)), simd.and(sites, simd.and(c, d))]
            },
        );
        Self { samples, sites, both_heterozygous, opposite_homozygous, heterozygous }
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
            Ok(dispatch!(self.isa, simd => pairs_of(simd, block, samples)))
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
fn pairs_of(simd: impl Simd, block: Range<usize>, samples: &[(&Genotypes, usize)]) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for (second, &(theirs, their_subject)) in samples.iter().enumerate().skip(block.start) {
        for (first, &(ours, our_subject)) in block.clone().zip(&samples[block.start..second]) {
            // Each sample has at least the shared heterozygous sites, so this is a bound on the relatedness.
            let [shared, opposite] = ours.agreement_with(simd, theirs).map(f64::from);
            if our_subject == their_subject || shared - 2.0 * opposite >= RELATED * shared {
                let pair = Pair::of(simd, [first, second], ours, theirs);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pospopcnt::Kernel;

    #[test]
    fn every_kernel_counts_a_pair_over_the_most_sites() {
        let sites = usize::from(u16::MAX);
        // A genotype is the number of copies of the second allele, or 3 for a site without reads.
        let genotypes: [fn(usize) -> usize; 3] =
            [|_| 1, |site| site % 4, |site| site * site % 7 % 4];
        let all = genotypes.map(|genotype| {
            let counts = |site| [[9, 0, 0], [5, 5, 0], [0, 9, 0], [0; 3]][genotype(site)];
            Genotypes::of(&Sketch {
                groups: [u16::MAX, 0, 0],
                counts: (0..sites).map(counts).collect(),
            })
        });
        for [first, second] in [[0, 0], [1, 2]] {
            let mut expected = [0; 5];
            for (a, b) in (0..sites).map(|site| (genotypes[first](site), genotypes[second](site))) {
                let holds = [true, a == 1 && b == 1, a != 1 && a + b == 2, a == 1, b == 1];
                expected
                    .iter_mut()
                    .zip(holds)
                    .for_each(|(count, it)| *count += u32::from(it && a.max(b) < 3));
            }
            for kernel in Kernel::available() {
                let Pair {
                    sites,
                    both_heterozygous,
                    opposite_homozygous,
                    heterozygous: [a, b],
                    ..
                } = dispatch!(kernel.isa(), simd => Pair::of(simd, [0, 1], &all[first], &all[second]));
                assert_eq!(
                    [sites, both_heterozygous, opposite_homozygous, a, b],
                    expected,
                    "{}",
                    kernel.name()
                );
            }
        }
    }
}
