//! The positions over which the standard's depth is measured: the autosomes, without their gaps.

use std::{
    iter,
    sync::{Arc, OnceLock},
};

use foldhash::HashMap;

use super::AutosomeOptions;
use crate::{
    depth::Genome,
    error::{Error, Result, Warning},
    name::Name,
    parallel::Pool,
    records::Header,
    reference::{Catalog, Fasta, Md5, Sequence},
    regions::Intervals,
    reports::profile::Territory as Targets,
};

/// How the gaps are described if no gap could be left out.
pub(crate) const UNKNOWN_GAPS: &str = "with any gaps, for lack of a reference";

/// For each human assembly: its name, the positions on its 22 autosomes, and how many of those are not N.
const ASSEMBLIES: [(&str, u64, u64); 3] = [
    ("GRCh38", 2_875_001_522, 2_745_187_818),
    ("GRCh37", 2_881_033_286, 2_684_573_005),
    ("T2T-CHM13", 2_900_555_906, 2_900_555_906),
];
/// The figure above is that of GRCh38's analysis set, which masks some repeats with N and has this M5 for
/// chromosome 5. A header that gives another M5 is taken to be of the unmasked assembly.
const MASKED_CHROMOSOME_5: (u64, &str) = (181_538_259, "a811b3dc9fe66af729dc0dddf7fa4f13");
const UNMASKED_GRCH38: (&str, u64) = ("unmasked GRCh38", 2_756_349_822);

pub(super) struct Territory {
    /// The positions with their gaps.
    pub(super) intervals: Intervals,
    /// Each reference that has any of those positions.
    references: HashMap<u32, Reference>,
    gaps: Gaps,
    /// The bases of the user's regions that the header lacks. No read covers them.
    positions_outside_header: u64,
    pub(super) warnings: Vec<Warning>,
}

#[derive(Default)]
struct Reference {
    sequence: Option<(Arc<Fasta>, Sequence)>,
    /// The reference's positions without gaps. They are found when they are first needed, on any thread.
    positions: OnceLock<Result<Arc<Intervals>>>,
}

enum Gaps {
    InFasta,
    /// The assembly's name, and its number of positions that are not N. Next to no read aligns to a gap, so
    /// it is enough to take the gaps from the number of uncovered positions.
    Known(&'static str, u64),
    Unknown,
}

impl Territory {
    /// Returns `None` if there are no such positions.
    pub(super) fn new(
        options: &AutosomeOptions,
        header: &Header,
        genome: &Arc<Genome>,
        catalog: &Catalog,
    ) -> Result<Option<Self>> {
        let whole = |id: u32| (id as i32, 0..genome.length(id));
        let (chosen, warnings) = match options.regions.as_deref() {
            Some(file) => Targets::new(Some(file), header, genome)
                .map(|it| (it.intervals.unwrap_or_default(), it.warnings))?,
            None => {
                let autosomes: Intervals = (0..genome.count())
                    .filter(|&id| Genome::is_numbered(genome.names.get(id)))
                    .map(whole)
                    .collect();
                (
                    header
                        .selection
                        .as_ref()
                        .map(|it| it.intersection(&autosomes))
                        .unwrap_or(autosomes),
                    Vec::new(),
                )
            }
        };
        let intervals = chosen.intersection(&(0..genome.count()).map(whole).collect());
        let mut new = Self {
            references: intervals
                .placed_ranges()
                .map(|(id, _)| (id, Reference::default()))
                .collect(),
            positions_outside_header: chosen.positions() - intervals.positions(),
            intervals,
            gaps: Gaps::InFasta,
            warnings,
        };
        if let Err(error) = new.find_sequences(header, genome, catalog) {
            if error.is_shortage() {
                return Err(error);
            } else if catalog.first.is_some() || catalog.last.is_some() {
                return Err(Error::unsupported(format!(
                    "the reference cannot give the gaps of the autosomes: {error}"
                )));
            }
            new.references.values_mut().for_each(|it| it.sequence = None);
            new.gaps = new.known_gaps(header, genome);
        }
        Ok(Some(new).filter(|it| !it.references.is_empty()))
    }

    fn find_sequences(
        &mut self,
        header: &Header,
        genome: &Genome,
        catalog: &Catalog,
    ) -> Result<()> {
        for (id, _) in self.intervals.placed_ranges() {
            let reference =
                self.references.get_mut(&id).expect("each reference of the intervals has an entry");
            if reference.sequence.is_some() {
                continue;
            }
            let (name, source) = (genome.names.get(id), header.sources.get(id as usize));
            let location =
                source.and_then(|it| it.location).map(|place| header.locations.list().get(place));
            let (fasta, sequence) =
                catalog.find(name, source.and_then(|it| it.md5).map(Md5), location)?;
            if sequence.length != genome.length(id) {
                return Err(Error::reference(format!(
                    "{} has {} bases in {}, but {} in the header",
                    Name::excerpt(name),
                    sequence.length,
                    fasta.name(),
                    genome.length(id)
                )));
            }
            reference.sequence = Some((fasta, sequence));
        }
        Ok(())
    }

    fn known_gaps(&self, header: &Header, genome: &Genome) -> Gaps {
        let has_whole_autosomes = self.intervals.ranges().len() == 22
            && self.intervals.placed_ranges().all(|(id, range)| range == (0..genome.length(id)));
        let (length, md5) = MASKED_CHROMOSOME_5;
        let is_unmasked = || {
            header.sources.iter().any(|it| {
                it.length as u64 == length && it.md5.is_some_and(|own| Md5(own).to_string() != md5)
            })
        };
        match ASSEMBLIES
            .into_iter()
            .find(|it| has_whole_autosomes && it.1 == self.intervals.positions())
        {
            Some(_) if is_unmasked() => Gaps::Known(UNMASKED_GRCH38.0, UNMASKED_GRCH38.1),
            Some((name, _, bases)) => Gaps::Known(name, bases),
            None => Gaps::Unknown,
        }
    }

    /// Returns the positions on reference `id` at which bases count, or `None` if it is not an autosome.
    pub(super) fn on(&self, id: u32) -> Result<Option<Arc<Intervals>>> {
        let Some(Reference { sequence, positions }) = self.references.get(&id) else {
            return Ok(None);
        };
        let positions = positions.get_or_init(|| {
            let bases = match sequence {
                Some((fasta, sequence)) => fasta.between_gaps(*sequence)?,
                None => iter::once(0..i64::MAX).collect(),
            };
            let within =
                bases.iter().flat_map(|range| self.intervals.within(id as i32, range.clone()));
            Ok(Arc::new(within.map(|range| (id as i32, range)).collect()))
        });
        positions.as_ref().map(|it| Some(it.clone())).map_err(Error::duplicate)
    }

    /// Returns the number of positions without gaps. The FASTA is read on all the threads of `pool`.
    pub(super) fn positions(&self, pool: &Pool) -> Result<u64> {
        if let Gaps::Known(_, positions) = self.gaps {
            return Ok(positions);
        }
        let (mut ids, mut sum) = (self.references.keys(), self.positions_outside_header);
        let count = |_: &mut (), _, &id: &u32| Ok(self.on(id)?.map_or(0, |it| it.positions()));
        pool.run(
            || Ok(ids.next()),
            || (),
            count,
            |positions| {
                sum = sum.saturating_add(positions);
                Ok(())
            },
        )?;
        Ok(sum)
    }

    /// Returns a phrase that says which gaps were left out.
    pub(super) fn describe_gaps(&self) -> String {
        match self.gaps {
            Gaps::InFasta => "without the Ns of the reference".into(),
            Gaps::Known(name, _) => format!("without the known Ns of {name}"),
            Gaps::Unknown => UNKNOWN_GAPS.into(),
        }
    }
}
