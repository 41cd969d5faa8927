//! The depth of each target by itself, which shows the exon that a good mean hides. A genome of a few
//! references, such as the segments of a virus, has a target for each reference.

use std::{
    io::{self, Write},
    ops::Range,
    sync::Arc,
};

use super::territory::{Territory, ids_of_sequences, name_of};
use crate::{
    bed::{BedFile, Region},
    depth::Genome,
    name::{Name, escape_verbatim},
    reports::metric::WeakTargets,
};

/// A header with more references than this has no targets of its own.
const MOST_REFERENCES_AS_TARGETS: u32 = 16;
/// A summary keeps this many of a sample's weak targets.
const MOST_WEAK_TARGETS: usize = 200;

/// The targets of one input, sorted by position. They may overlap.
pub(super) struct Targets {
    file: Arc<BedFile>,
    genome: Arc<Genome>,
    list: Vec<Target>,
    /// The depths whose covered share is counted. The first is 1.
    depths: Vec<u64>,
}

struct Target {
    reference: u32,
    region: Region,
    /// The furthest end of this target and of those before it on its reference.
    reach: i64,
    /// The number of its positions within the regions of the pass.
    positions: u64,
}

/// The counts of consecutive targets. Each has a row of numbers: the sum of its depths, its lowest depth
/// other than 0, and the number of its positions that reach each of [`Targets::depths`].
#[derive(Default)]
pub(super) struct TargetCounts {
    first: usize,
    rows: Vec<u64>,
}

const SUM: usize = 0;
const LOWEST: usize = 1;
const COVERED: usize = 2;

impl Targets {
    /// Returns `None` if there is no `file`, and the header has more than a few references.
    pub(super) fn new(
        file: Option<Arc<BedFile>>,
        territory: &Territory,
        depths: Vec<u64>,
    ) -> Option<Self> {
        let genome = territory.genome.clone();
        let has_few = genome.count() <= MOST_REFERENCES_AS_TARGETS;
        let file = file.or_else(|| has_few.then(|| whole_references(&genome))?.map(Arc::new))?;
        let ids = ids_of_sequences(&file, &genome);
        let target = |(id, region): (i32, &Region)| {
            let (length, mut region) =
                (genome.lengths.get(id as usize).map_or(0, |&it| it as i64), region.clone());
            region.range = region.range.start.max(0)..region.end_on(length);
            let range = Some(region.range.clone()).filter(|it| !it.is_empty())?;
            let positions =
                territory.intervals.as_ref().map_or(length as u64, |it| it.count_within(id, range));
            (positions > 0).then_some(Target {
                reference: id as u32,
                reach: region.range.end,
                region,
                positions,
            })
        };
        let mut list = Vec::from_iter(file.resolved(&ids).filter_map(target));
        list.sort_by_key(|it| it.reference);
        for on_reference in list.chunk_by_mut(|a, b| a.reference == b.reference) {
            (1..on_reference.len()).for_each(|next| {
                on_reference[next].reach =
                    on_reference[next].reach.max(on_reference[next - 1].reach)
            });
        }
        Some(Self { file, genome, list, depths })
    }

    fn empty_rows(&self, count: usize) -> Vec<u64> {
        [&[0, u64::MAX], &*vec![0; self.depths.len()]].concat().repeat(count)
    }

    fn width(&self) -> usize {
        COVERED + self.depths.len()
    }

    /// Counts `runs`, which are sorted ranges of `reference`, each with a depth other than 0.
    pub(super) fn count(&self, reference: u32, runs: &[(Range<i64>, u64)]) -> TargetCounts {
        let Some(((start, _), (end, _))) = runs.first().zip(runs.last()) else {
            return TargetCounts::default();
        };
        let first =
            self.list.partition_point(|it| (it.reference, it.reach) <= (reference, start.start));
        let count = self.list[first..]
            .partition_point(|it| (it.reference, it.region.range.start) < (reference, end.end));
        let (mut rows, deepest) =
            (self.empty_rows(count), self.depths.iter().copied().fold(0, u64::max));
        for (target, row) in self.list[first..].iter().zip(rows.chunks_mut(self.width())) {
            let Range { start, end } = target.region.range;
            let later = runs[runs.partition_point(|(run, _)| run.end <= start)..].iter();
            let (mut sum, mut lowest, mut deep_positions) = (0, u64::MAX, 0);
            for &(ref run, depth) in later.take_while(|(run, _)| run.start < end) {
                let positions = (run.end.min(end) - run.start.max(start)) as u64;
                (sum, lowest) = (sum + depth * positions, lowest.min(depth));
                match depth >= deepest {
                    true => deep_positions += positions,
                    false => {
                        row[COVERED..].iter_mut().zip(&self.depths).for_each(|(covered, &least)| {
                            *covered += positions * u64::from(depth >= least)
                        })
                    }
                }
            }
            (row[SUM], row[LOWEST]) = (sum, lowest);
            row[COVERED..].iter_mut().for_each(|covered| *covered += deep_positions);
        }
        TargetCounts { first, rows }
    }
}

fn whole_references(genome: &Genome) -> Option<BedFile> {
    let mut file = BedFile::default();
    (0..genome.count())
        .try_for_each(|id| {
            file.push(genome.names.get(id), 0..genome.length(id), genome.names.get(id))
        })
        .ok()?;
    file.sort();
    Some(file)
}

/// The counts of all the targets.
pub(super) struct TargetTable {
    targets: Arc<Targets>,
    rows: Vec<u64>,
}

impl TargetTable {
    pub(super) fn new(targets: Arc<Targets>) -> Self {
        Self { rows: targets.empty_rows(targets.list.len()), targets }
    }

    pub(super) fn add(&mut self, TargetCounts { first, rows }: TargetCounts) {
        let width = self.targets.width();
        for (ours, theirs) in self.rows[first * width..].chunks_mut(width).zip(rows.chunks(width)) {
            (ours[SUM], ours[LOWEST]) = (ours[SUM] + theirs[SUM], ours[LOWEST].min(theirs[LOWEST]));
            ours[COVERED..]
                .iter_mut()
                .zip(&theirs[COVERED..])
                .for_each(|(ours, theirs)| *ours += theirs);
        }
    }

    /// Returns each target with its lowest depth, its mean depth and its row.
    fn iter(&self) -> impl Iterator<Item = (&Target, u64, f64, &[u64])> {
        self.targets.list.iter().zip(self.rows.chunks(self.targets.width())).map(|(target, row)| {
            let lowest = if row[COVERED] < target.positions { 0 } else { row[LOWEST] };
            (target, lowest, row[SUM] as f64 / target.positions as f64, row)
        })
    }

    /// Returns the number of the targets that have a position under `depth`.
    pub(super) fn count_under(&self, depth: u64) -> u64 {
        self.iter().filter(|&(_, lowest, ..)| lowest < depth).count() as u64
    }

    pub(super) fn weak(&self, depth: u64) -> WeakTargets {
        let mut weak = Vec::from_iter(self.iter().filter(|&(_, lowest, ..)| lowest < depth));
        weak.sort_by(|a, b| a.1.cmp(&b.1).then(a.2.total_cmp(&b.2)));
        // A panel often gives a gene's name to each of its exons, so the name alone would not do.
        let name = |target| match (
            self.targets.file.label(&(target as &Target).region),
            self.place(target),
        ) {
            (label, _) if label == self.sequence(target) => Name::new(label).to_unicode(),
            ([], place) => place,
            (label, place) => format!("{} ({place})", Name::new(label).to_unicode()),
        };
        let weakest = weak.iter().take(MOST_WEAK_TARGETS).map(|&(target, lowest, mean, _)| {
            (name(target), lowest, (mean * 100.0).round() / 100.0)
        });
        WeakTargets { depth, count: weak.len() as u64, weakest: weakest.collect() }
    }

    fn sequence(&self, target: &Target) -> Vec<u8> {
        escape_verbatim(name_of(target.reference, &self.targets.file, &self.targets.genome))
    }

    fn place(&self, target: &Target) -> String {
        let Range { start, end } = target.region.range;
        format!("{}:{}-{end}", Name::new(self.sequence(target)).to_unicode(), start + 1)
    }

    /// Writes `NAME.targets.tsv`.
    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "name\tchrom\tstart\tend\tdepth_mean\tdepth_min")?;
        self.targets.depths.iter().try_for_each(|depth| write!(out, "\tcovered_{depth}x_pct"))?;
        for (target, lowest, mean, row) in self.iter() {
            let (label, Range { start, end }) =
                (self.targets.file.label(&target.region), &target.region.range);
            let name = if label.is_empty() { self.place(target).into() } else { label.to_vec() };
            out.write_all(&[b"\n", &name[..], b"\t", &self.sequence(target)].concat())?;
            write!(out, "\t{start}\t{end}\t{mean:.2}\t{lowest}")?;
            for &covered in &row[COVERED..] {
                // Rounding down keeps a target with one bad position from showing as 100.00.
                let hundredths = u128::from(covered) * 10_000 / u128::from(target.positions);
                write!(out, "\t{}.{:02}", hundredths / 100, hundredths % 100)?;
            }
        }
        writeln!(out)
    }
}
