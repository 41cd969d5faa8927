//! Simulates people on a genome of 9,000 bases, with a site at every fifth base of its two autosomes.

use std::{env, fs};

use crate::support::{command::Sandbox, dice::Dice};

pub const SITES: usize = 1200;
const AUTOSOME: usize = 3000;
/// Reads can be aligned to only the first part of Y.
const CHROMOSOMES: [(&str, usize, usize); 4] = [
    ("chr1", AUTOSOME, AUTOSOME),
    ("chr2", AUTOSOME, AUTOSOME),
    ("chrX", 1500, 1500),
    ("chrY", 1500, 600),
];
/// Every base of the reference is an A, but for these alleles at the sites.
const ALLELES: [[char; 2]; 3] = [['C', 'T'], ['G', 'A'], ['T', 'G']];

/// Returns the frequency of the second allele, and its loadings.
fn frequency(site: usize) -> (f64, [f64; 4]) {
    let mut dice = Dice::new(site as u64);
    ((25 + dice.below(51)) as f64 / 100.0, [(); 4].map(|()| (dice.below(21) as f64 - 10.0) / 100.0))
}

/// Returns the files `.bed`, `.mu` and `.UD` of the panel, and the VCF of the same sites.
pub fn sites() -> [String; 4] {
    let rows = (0..SITES).map(|site| {
        let (name, position) = (CHROMOSOMES[site * 5 / AUTOSOME].0, site * 5 % AUTOSOME + 1);
        let ((mean, loadings), [first, second]) = (frequency(site), ALLELES[site % 3]);
        [
            format!("{name}\t{}\t{position}\t{first}\t{second}\n", position - 1),
            format!("{name}:{position}_{first}/{second}\t{}\n", 2.0 * mean),
            loadings.map(|it| (2.0 * it).to_string()).join("\t") + "\n",
            format!("{name}\t{position}\t.\t{first}\t{second}\t.\tPASS\tAC=1;AF={mean}\n"),
        ]
    });
    let rows = Vec::from_iter(rows);
    let heading =
        ["", "", "", "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"];
    std::array::from_fn(|file| {
        heading[file].to_owned() + &String::from_iter(rows.iter().map(|row| &*row[file]))
    })
}

/// A sandbox with `panel.*` and `sites.vcf`.
pub fn with_sites() -> Sandbox {
    let sandbox = Sandbox::new();
    ["panel.bed", "panel.mu", "panel.UD", "sites.vcf"]
        .into_iter()
        .zip(sites())
        .for_each(|(name, text)| sandbox.write(name, text));
    sandbox
}

#[derive(Clone)]
pub struct Person {
    /// Whether each of the two haplotypes has the second allele at each site.
    pub haplotypes: [Vec<bool>; 2],
    /// The copies of X and of Y.
    pub copies: [usize; 2],
}

impl Person {
    /// The seed also chooses the ancestry.
    pub fn new(seed: u64, karyotype: &str) -> Self {
        let mut dice = Dice::new(9000 + seed);
        let ancestry = [(); 4].map(|()| dice.below(11) as f64 / 10.0 - 0.5);
        let own = |site| {
            frequency(site).0
                + frequency(site).1.iter().zip(ancestry).map(|(a, b)| a * b).sum::<f64>()
        };
        let haplotypes = [(); 2].map(|()| {
            (0..SITES).map(|site| (dice.below(1000) as f64) < 1000.0 * own(site)).collect()
        });
        Self { haplotypes, copies: ['X', 'Y'].map(|letter| karyotype.matches(letter).count()) }
    }

    pub fn child_with(&self, other: &Self) -> Self {
        Self {
            haplotypes: [self.haplotypes[0].clone(), other.haplotypes[1].clone()],
            ..self.clone()
        }
    }

    /// Returns sorted single reads of 60 bases, of which `per_mille` are another person's.
    pub fn sam(&self, depth: usize, (other, per_mille): (&Self, usize)) -> String {
        let mut dice = Dice::new((depth + per_mille) as u64);
        let mut text =
            CHROMOSOMES.map(|(name, length, _)| format!("@SQ\tSN:{name}\tLN:{length}\n")).concat();
        for (id, (name, _, usable)) in CHROMOSOMES.into_iter().enumerate() {
            let reads = depth * usable * id.checked_sub(2).map_or(2, |it| self.copies[it]) / 120;
            for read in 0..reads {
                // The reads at a chromosome's ends are clipped, so that the depth is even.
                let middle = (2 * read + 1) * (usable + 60) / (2 * reads);
                let positions = middle.saturating_sub(60)..middle.clamp(1, usable);
                let haplotype = &if dice.below(1000) < per_mille { other } else { self }.haplotypes
                    [dice.below(2)];
                let base = |position: usize| {
                    let site = (id * AUTOSOME + position) / 5;
                    let is_site = id < 2 && position.is_multiple_of(5);
                    match is_site.then(|| ALLELES[site % 3][usize::from(haplotype[site])]) {
                        // This is the rate of errors that a quality of 30 states.
                        Some(_) if dice.below(750) == 0 => dice.pick(&['A', 'C', 'G', 'T']),
                        allele => allele.unwrap_or('A'),
                    }
                };
                let (bases, length) =
                    (String::from_iter(positions.clone().map(base)), positions.len());
                text += &format!(
                    "{id}.{read}\t0\t{name}\t{}\t60\t{length}M\t*\t0\t0\t{bases}\t{}\tNM:i:0\n",
                    positions.start + 1,
                    "?".repeat(length)
                );
            }
        }
        text
    }

    pub fn pure(&self, depth: usize) -> String {
        self.sam(depth, (self, 0))
    }
}

#[test]
#[ignore = "writes the manual's people; see testdata/regenerate"]
fn write_people() {
    let folder = env::var("PEOPLE_FOLDER").unwrap();
    let [ann, ben, cai] =
        [(1, "XX"), (2, "XY"), (3, "XX")].map(|(seed, karyotype)| Person::new(seed, karyotype));
    let samples = [
        ("ann.sam", ann.pure(36)),
        ("ben.sam", ben.pure(34)),
        ("cai.sam", cai.sam(38, (&ann, 80))),
        ("dia.sam", ben.pure(37)),
    ];
    for (name, text) in
        ["panel.bed", "panel.mu", "panel.UD", "sites.vcf"].into_iter().zip(sites()).chain(samples)
    {
        fs::write(format!("{folder}/{name}"), text).unwrap();
    }
}
