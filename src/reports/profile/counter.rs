//! Counts the positions of the [`Territory`] by their depths, and passes the segments on to mosdepth's files.

use std::{
    cmp::Reverse,
    mem,
    ops::Range,
    sync::{Arc, Mutex},
};

use foldhash::HashMap;

use super::{
    metrics::{MOST_REFERENCES, Profile},
    targets::{TargetTable, Targets},
    territory::Territory,
};
use crate::{
    depth::{Consumer, PlacedSegment},
    distribution::Distribution,
    error::{Result, Warning},
    name::Name,
    output::WrittenFile,
    parallel::lock,
    reports::mosdepth::Mosdepth,
};

/// The depth of a reference is kept only if the longest reference is at most this many times as long. In
/// a human genome, that keeps chromosomes 1 to 22, X and Y, and leaves out the many small contigs, whose
/// depths are erratic.
const MOST_LENGTH_RATIO: u64 = 20;

pub(crate) struct ProfileCounter {
    territory: Territory,
    counts: Mutex<Counts>,
    targets: Option<(Arc<Targets>, Mutex<TargetTable>)>,
    mosdepth: Option<Mosdepth>,
}

#[derive(Default)]
struct Counts {
    /// How often each depth occurs in the territory, on the references that have records.
    positions: Distribution,
    /// The sum of those depths on each reference.
    bases_by_reference: HashMap<u32, u64>,
    /// The sum of the depths of all positions, in the territory or not.
    all_bases: u64,
}

impl Counts {
    /// Also calls `visit` on each run of positions in the territory, with its depth.
    fn count(
        &mut self,
        segment: &PlacedSegment,
        territory: &Territory,
        mut visit: impl FnMut(Range<i64>, u64),
    ) {
        let (mut bases, mut all_bases) = (0, 0);
        let mut count = |run: Range<i64>, depth: u64| {
            self.positions.count(depth, (run.end - run.start) as u64);
            bases += depth * (run.end - run.start) as u64;
            visit(run, depth);
        };
        if let Some(intervals) = &territory.intervals {
            let mut targets = intervals.after(segment.reference as i32, segment.depths.range.start);
            let mut next = targets.next();
            segment.depths.for_each_run(|run, depth| {
                all_bases += depth * (run.end - run.start) as u64;
                while let Some(target) = next.filter(|target| target.start < run.end) {
                    count(run.start.max(target.start)..run.end.min(target.end), depth);
                    if target.end > run.end {
                        break;
                    }
                    next = targets.next();
                }
            });
        } else {
            segment.depths.for_each_run(count);
            all_bases = bases;
        }
        *self.bases_by_reference.entry(segment.reference).or_default() += bases;
        self.all_bases += all_bases;
    }

    fn add(&mut self, other: Self) {
        self.positions.add(&other.positions);
        other
            .bases_by_reference
            .into_iter()
            .for_each(|(id, bases)| *self.bases_by_reference.entry(id).or_default() += bases);
        self.all_bases += other.all_bases;
    }
}

impl Consumer for ProfileCounter {
    fn wants_empty(&self, reference: u32) -> bool {
        self.mosdepth.as_ref().is_some_and(|it| it.wants_empty(reference))
    }

    fn consume(&self, task: usize, segments: Vec<PlacedSegment>) {
        let mut counts = Counts::default();
        for segment in segments.iter().filter(|it| it.has_records) {
            let Some((targets, table)) = &self.targets else {
                counts.count(segment, &self.territory, |_, _| ());
                continue;
            };
            let mut runs = Vec::with_capacity(segment.depths.change_count() + 1);
            counts.count(segment, &self.territory, |run, depth| {
                runs.extend((depth > 0).then_some((run, depth)))
            });
            let own = targets.count(segment.reference, &runs);
            lock(table).add(own);
        }
        lock(&self.counts).add(counts);
        self.mosdepth.as_ref().inspect(|it| it.consume(task, segments));
    }

    fn step(&self) -> Result<bool> {
        self.mosdepth.as_ref().map_or(Ok(false), Consumer::step)
    }

    /// mosdepth's own warnings about the targets would only repeat these.
    fn warn(&self, warn: &dyn Fn(Warning)) {
        self.territory.warnings.iter().cloned().for_each(warn);
    }
}

impl ProfileCounter {
    pub(super) fn new(
        territory: Territory,
        targets: Option<Targets>,
        mosdepth: Option<Mosdepth>,
    ) -> Self {
        let targets = targets.map(Arc::new).map(|it| (it.clone(), TargetTable::new(it).into()));
        Self { territory, counts: Mutex::default(), targets, mosdepth }
    }

    pub(super) fn finish(self, written: &mut Vec<WrittenFile>) -> Result<Profile> {
        self.mosdepth.map(|mosdepth| mosdepth.finish(written)).transpose()?;
        let Counts { mut positions, bases_by_reference, all_bases } =
            mem::take(&mut *lock(&self.counts));
        let (territory, length) = (&self.territory, self.territory.positions());
        positions.count(0, length - positions.total());

        let size = |&id: &u32| territory.genome.lengths[id as usize];
        let mut main = Vec::from_iter(
            (0..territory.genome.count()).filter(|&id| territory.positions_on(id) > 0),
        );
        main.sort_by_key(|id| Reverse(size(id)));
        let least = main.first().map_or(0, size) / MOST_LENGTH_RATIO;
        main.truncate(main.partition_point(|id| size(id) >= least).min(MOST_REFERENCES));
        main.sort_unstable();
        let mean = |id: u32| {
            let bases = bases_by_reference.get(&id).copied().unwrap_or(0);
            (
                Name::new(territory.genome.names.get(id)),
                bases as f64 / territory.positions_on(id) as f64,
            )
        };
        Ok(Profile {
            positions,
            all_bases,
            references: main.into_iter().map(mean).collect(),
            targets: self.targets.and_then(|(_, table)| table.into_inner().ok()),
        })
    }
}
