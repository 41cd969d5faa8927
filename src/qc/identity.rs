//! Compares the genotypes of all the samples of a run, and writes the pairs that are worth a look.

use std::{
    fs::File,
    io::{self, Write},
    path::Path,
};

use foldhash::{HashMap, HashSet};

use super::sample::{Conflict, Sample};
use crate::{
    name::Name,
    reports::{
        flagstat::write::table::{UNKNOWN, cell},
        metric::Missing,
        sites::identity::{CONFLICTS, Comparer, Genotypes, Pair, Sketch},
    },
};

/// How `pairs.tsv` starts.
pub(super) const MARK: &str = "sample_a\tsample_b\trelatedness";
/// A sample keeps the names of this many of the samples that it is in conflict with.
const MOST_NAMED_CONFLICTS: usize = 20;

/// Returns the genotypes in the `.somalier` file at `path`, or `None` if that cannot be read.
pub(super) fn read_genotypes(path: &Path) -> Option<Genotypes> {
    Some(Genotypes::of(&Sketch::read(File::open(path).ok()?).ok()?))
}

/// Sets the conflicts of each sample that has genotypes. Returns the pairs that are related or share their
/// subject, with the samples' places in `samples`, or `None` if no sample has genotypes.
pub(super) fn compare(samples: &mut [Sample], comparer: &Comparer) -> Option<Vec<Pair>> {
    let groups = samples.iter().find_map(|it| it.genotypes.as_ref())?.groups;
    for sample in samples.iter_mut() {
        if sample.genotypes.take_if(|it| it.groups != groups).is_some() {
            sample.metrics.set(
                CONFLICTS,
                Err(Missing::unknown(
                    "its sites are not those of the first sample that has genotypes",
                )),
            );
        }
    }
    let (mut numbers, mut places, mut compared) = (HashMap::default(), Vec::new(), Vec::new());
    for (place, sample) in samples.iter().enumerate() {
        if let Some(genotypes) = &sample.genotypes {
            places.push(place);
            compared.push((genotypes, *numbers.entry(sample.subject_key()).or_insert(place)));
        }
    }
    let mut pairs = comparer.pairs(&compared);
    let has_one_subject = Vec::from_iter(
        pairs.iter().map(|pair| compared[pair.samples[0]].1 == compared[pair.samples[1]].1),
    );

    // A saved conflict stands unless the other sample is here to be compared again.
    let names = HashSet::from_iter(places.iter().map(|&place| samples[place].name.clone()));
    places
        .iter()
        .for_each(|&place| samples[place].conflicts.retain(|it| !names.contains(&it.sample)));
    let mut counts = Vec::from_iter(samples.iter().map(|it| it.conflicts.len()));
    for (pair, has_one_subject) in pairs.iter_mut().zip(has_one_subject) {
        pair.samples = pair.samples.map(|it| places[it]);
        let Some(matches) = pair.is_one_person().filter(|&matches| matches != has_one_subject)
        else {
            continue;
        };
        let [first, second] = pair.samples;
        for (own, other) in [(first, second), (second, first)] {
            counts[own] += 1;
            if counts[own] <= MOST_NAMED_CONFLICTS {
                let sample = samples[other].name.clone();
                samples[own].conflicts.push(Conflict { sample, matches });
            }
        }
    }
    for place in places {
        let metrics = &mut samples[place].metrics;
        metrics.set(CONFLICTS, metrics.get(CONFLICTS).map(|_| counts[place] as f64));
    }
    Some(pairs)
}

/// Writes `pairs.tsv`. The names of the counts are somalier's.
pub(super) fn write(out: &mut dyn Write, pairs: &[Pair], samples: &[Sample]) -> io::Result<()> {
    writeln!(out, "{MARK}\tsame_subject\tconflict\tn\tshared_hets\tibs0\thets_a\thets_b")?;
    for pair @ Pair {
        sites,
        both_heterozygous,
        opposite_homozygous,
        heterozygous: [first, second],
        ..
    } in pairs
    {
        let both = pair.samples.map(|place| &samples[place]);
        let ([a, b], has_one_subject) = (
            both.map(|it| cell(&Name::new(&it.name))),
            both[0].subject_key() == both[1].subject_key(),
        );
        let relatedness = pair.relatedness().map_or(UNKNOWN.into(), |it| format!("{it:.3}"));
        let [same, conflict] =
            [has_one_subject, pair.is_one_person() == Some(!has_one_subject)].map(u8::from);
        writeln!(
            out,
            "{a}\t{b}\t{relatedness}\t{same}\t{conflict}\t{sites}\t{both_heterozygous}\t{opposite_homozygous}\t{first}\t{second}"
        )?;
    }
    Ok(())
}
