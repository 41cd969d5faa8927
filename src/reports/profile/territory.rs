//! The positions that a profile covers: the targets within the regions of the pass or, without either,
//! every position of the header.

use std::{io, ops::Range, sync::Arc};

use crate::{
    bed::{BedFile, Region},
    depth::Genome,
    error::{Error, Result, Warning},
    name::Name,
    records::Header,
    regions::{ENDLESS, Intervals},
};

pub(crate) struct Territory {
    pub(super) genome: Arc<Genome>,
    /// It is `None` for every position. A target may reach beyond the end of its reference, and a
    /// sequence that the header lacks has an ID beyond those of the header. No read covers such positions.
    pub(crate) intervals: Option<Intervals>,
    pub(crate) warnings: Vec<Warning>,
}

impl Territory {
    /// Fails if there would be no position. For a file without references, and for regions without
    /// positions, the error is `Unsupported`, so that only the depth is left out. If no target lies on a
    /// reference of the header, the user has given the wrong file, so that error fails the whole input.
    pub(crate) fn new(
        targets: Option<&BedFile>,
        header: &Header,
        genome: &Arc<Genome>,
    ) -> Result<Self> {
        if genome.lengths.iter().all(|&length| length == 0) {
            return Err(Error::unsupported(
                "the file is not aligned or has lost its header: it has no @SQ lines",
            ));
        }
        let mut warnings = Vec::new();
        let whole = || {
            (0..genome.count()).map(|id| (id as i32, 0..genome.length(id))).collect::<Intervals>()
        };
        let intervals = match (targets, header.selection.as_deref()) {
            (Some(file), regions) => {
                warnings.extend(file.check_against(header)?);
                Some(resolve(file, regions, genome, &mut warnings)?)
            }
            (None, regions) => regions.map(|regions| regions.intersection(&whole())),
        };
        let has_regions = header.selection.is_some();
        if intervals.as_ref().is_none_or(|it| !it.intersection(&whole()).ranges().is_empty()) {
            return Ok(Self { genome: genome.clone(), intervals, warnings });
        }
        Err(match targets.and_then(|file| file.unknown_sequences(&genome.names)) {
            _ if has_regions => Error::unsupported(
                "the regions have no position on a reference or, with targets, on a target",
            ),
            Some(warning) => invalid("none of the targets lies on a reference of the header")
                .with_detail(warning),
            None => invalid(
                "all the targets lie beyond the ends of their references; the genome build may differ",
            ),
        })
    }

    /// Returns the number of positions on `reference`, including any beyond its end.
    pub(super) fn positions_on(&self, reference: u32) -> u64 {
        let on_targets = |it: &Intervals| it.count_within(reference as i32, 0..i64::MAX);
        self.intervals.as_ref().map_or(self.genome.lengths[reference as usize], on_targets)
    }

    /// Returns the number of all positions. A hostile header may claim more than 64 bits can count.
    pub(super) fn positions(&self) -> u64 {
        match &self.intervals {
            Some(intervals) => intervals.positions(),
            None => self.genome.lengths.iter().copied().fold(0, u64::saturating_add),
        }
    }
}

fn invalid(cause: &str) -> Error {
    io::Error::new(io::ErrorKind::InvalidInput, cause).into()
}

/// Returns an ID for each sequence of `file`. Those that the header lacks get IDs beyond the header's.
pub(super) fn ids_of_sequences(file: &BedFile, genome: &Genome) -> Vec<Option<u32>> {
    let known = (genome.count()..).zip(file.find_sequences_in(&genome.names));
    known.map(|(beyond, id)| id.or(Some(beyond))).collect()
}

/// Returns the name of the sequence that has this `id` from [`ids_of_sequences`].
pub(super) fn name_of<'a>(id: u32, file: &'a BedFile, genome: &'a Genome) -> &'a [u8] {
    id.checked_sub(genome.count())
        .map_or_else(|| genome.names.get(id), |it| file.sequences.list().get(it))
}

/// Returns the targets in `file` that lie within `regions`, and warns of the bases that the header lacks.
fn resolve(
    file: &BedFile,
    regions: Option<&Intervals>,
    genome: &Genome,
    warnings: &mut Vec<Warning>,
) -> Result<Intervals> {
    let ids = ids_of_sequences(file, genome);
    let length_of = |id: i32| genome.lengths.get(id as usize).map(|&length| length as i64);
    let name_of = |id: u32| name_of(id, file, genome);
    let target = |(id, region): (i32, &Region)| match length_of(id) {
        None if region.range.end == ENDLESS => Err(invalid(&format!(
            "a target runs to the end of {}, which the header lacks, so its length is not known",
            Name::excerpt(name_of(id as u32))
        ))),
        length => Ok((id, region.range.start.max(0)..region.end_on(length.unwrap_or(0)))),
    };
    let targets: Intervals = file.resolved(&ids).map(target).collect::<Result<_>>()?;
    let targets = regions.map(|regions| regions.intersection(&targets)).unwrap_or(targets);
    let outside = |(id, range): (u32, Range<i64>)| {
        (id, range.end - range.start.max(length_of(id as i32).unwrap_or(0)))
    };
    let sum = targets
        .placed_ranges()
        .map(outside)
        .filter(|it| it.1 > 0)
        .reduce(|sum, it| (sum.0, sum.1.saturating_add(it.1)));
    warnings.extend(sum.map(|(id, bases)| Warning::TargetsOutsideHeader {
        first: name_of(id).into(),
        bases: bases as u64,
    }));
    Ok(targets)
}
