//! Divides the autosomes, X and Y into *bins*, whose depths are compared. With targets, each target is a bin.

use std::ops::Range;

use crate::{bed::BedFile, depth::Genome, records::Header, regions::Intervals};

/// Without targets, each chromosome has this many bins, whatever its length.
const BINS_ON_A_CHROMOSOME: i64 = 128;
/// A genome may have very many numbered contigs, and this many are enough to give the usual depth.
const MOST_AUTOSOMES: usize = 100;

/// The length of X or Y in GRCh38, GRCh37 and T2T-CHM13, and its part between the pseudoautosomal regions.
/// Those regions have two copies in everyone. They are too small to matter, except among a panel's targets.
const BETWEEN_PSEUDOAUTOSOMAL: [(i64, Range<i64>); 6] = [
    (156_040_895, 2_781_479..155_701_382),
    (57_227_415, 2_781_479..56_887_902),
    (155_270_560, 2_699_520..154_931_043),
    (59_373_566, 2_649_520..59_034_049),
    (154_259_566, 2_394_410..153_925_834),
    (62_460_029, 2_458_320..62_122_809),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Chromosome {
    Autosome,
    X,
    Y,
}

#[derive(Default, PartialEq)]
pub(super) struct Bins {
    /// The reference and the positions of each bin. They are sorted, and do not overlap.
    pub(super) places: Vec<(i32, Range<i64>)>,
    pub(super) chromosomes: Vec<Chromosome>,
}

impl Bins {
    /// Returns `None` unless the header has X, Y and a numbered chromosome.
    pub(super) fn new(header: &Header, targets: Option<&BedFile>) -> Option<Self> {
        let (names, mut autosomes) = (&header.reference_names, 0);
        let kinds = Vec::from_iter((0..names.len() as u32).map(|id| {
            match Genome::without_chr(names.get(id)) {
                b"X" | b"x" => Some(Chromosome::X),
                b"Y" | b"y" => Some(Chromosome::Y),
                _ if Genome::is_numbered(names.get(id)) && autosomes < MOST_AUTOSOMES => {
                    autosomes += 1;
                    Some(Chromosome::Autosome)
                }
                _ => None,
            }
        }));
        [Chromosome::Autosome, Chromosome::X, Chromosome::Y]
            .iter()
            .try_for_each(|&it| kinds.contains(&Some(it)).then_some(()))?;
        let usable = |id: i32| {
            let length = header.reference_lengths[id as usize].min(1 << 40) as i64;
            let between = BETWEEN_PSEUDOAUTOSOMAL
                .into_iter()
                .find(|it| it.0 == length && kinds[id as usize] != Some(Chromosome::Autosome));
            kinds[id as usize].map_or(0..0, |_| between.map_or(0..length, |it| it.1))
        };
        let mut places = match targets {
            Some(file) => {
                let ids = file.find_sequences_in(names);
                Vec::from_iter(file.resolved(&ids).map(|(id, it)| {
                    (id, it.range.start.max(usable(id).start)..it.range.end.min(usable(id).end))
                }))
            }
            None => {
                let divide = |id| {
                    let Range { start, end } = usable(id);
                    let edge = move |bin| start + (end - start) * bin / BINS_ON_A_CHROMOSOME;
                    (0..BINS_ON_A_CHROMOSOME).map(move |bin| (id, edge(bin)..edge(bin + 1)))
                };
                (0..kinds.len() as i32)
                    .filter(|&id| kinds[id as usize].is_some())
                    .flat_map(divide)
                    .collect()
            }
        };
        places.retain(|(_, range)| !range.is_empty());
        let places = Intervals::joined(places, false).ranges().to_vec();
        Some(Self {
            chromosomes: places.iter().filter_map(|&(id, _)| kinds[id as usize]).collect(),
            places,
        })
    }
}
