//! Counts a position only once if both reads of a proper pair cover it. Both reads are first added
//! to the depth in full, and their overlap is then subtracted. The reads are matched by name.
//!
//! The input is read in pieces called jobs, on several threads. A worker matches the reads within its
//! job as though the file started there ([`JobMates`]). When the jobs are merged in file order,
//! [`EarlierMates`] corrects the few reads that have a mate in an earlier job.

use std::{
    hash::{BuildHasher, Hasher},
    ops::Range,
    slice,
    sync::LazyLock,
};

use foldhash::{HashMap, fast::RandomState};

use super::{
    changes::{Change, Changes},
    rules::Rules,
};
use crate::{
    error::Result,
    records::{Record, flag},
};

/// The changes that records make to the depth, and to the number of *overhangs* at each position.
///
/// If a read lies inside its mate and both CIGARs have one operation, the rest of the mate after that
/// read is an overhang. Overhangs are part of the depth like any other bases. They are followed only
/// so that a report can reproduce a program that leaves them out.
#[derive(Default)]
pub(super) struct Layers<T> {
    pub(super) depth: T,
    pub(super) overhangs: T,
}

impl Layers<Changes> {
    pub(super) fn take_sorted(&mut self) -> Layers<Vec<Change>> {
        Layers { depth: self.depth.take_sorted(), overhangs: self.overhangs.take_sorted() }
    }
}

/// A 128-bit hash of a read's name, with a random seed. It is kept in place of the name, because the
/// chance that two reads which overlap have the same hash is negligible.
type NameKey = [u64; 2];

#[inline(always)]
fn key_of(name: &[u8]) -> NameKey {
    static HASHERS: LazyLock<[RandomState; 2]> = LazyLock::new(Default::default);
    let [mut first, mut second] = [HASHERS[0].build_hasher(), HASHERS[1].build_hasher()];
    first.write(name);
    second.write(name);
    [first.finish(), second.finish()]
}

/// Where a read's mate starts, according to the read's own RNEXT and PNEXT.
#[derive(Clone, Copy, PartialEq)]
enum MatePlace {
    /// The mate starts later and within this read, so this read has to wait for the mate.
    Within,
    /// The mate starts at the same position. Whichever read comes first in the file has to wait.
    SameStart,
    /// The mate does not start within this read. The two overlap only if the mate is waiting already.
    Elsewhere,
}

/// A properly paired read.
struct Read {
    key: NameKey,
    span: Range<i64>,
    mate_place: MatePlace,
    /// Whether the CIGAR has just one operation, such as `150M`, and no floor of quality can break it up.
    has_one_operation: bool,
    /// Where the read's aligned stretches are in [`JobMates::stretches`].
    stretches: Range<u32>,
}

/// A read whose mate has not come yet.
#[derive(Clone)]
struct Waiting {
    end: i64,
    /// The aligned stretches, or `None` if the CIGAR is a single match, which covers all up to `end`.
    stretches: Option<Box<[Range<i64>]>>,
}

/// The proper pairs of one job on one reference.
#[derive(Default)]
pub(super) struct JobMates {
    reads: Vec<Read>,
    stretches: Vec<Range<i64>>,
    waiting: HashMap<NameKey, Waiting>,
    /// No read in `waiting` reaches beyond this position.
    furthest_end: i64,
}

impl JobMates {
    /// Takes the next record that passes the filters. If it overlaps a mate that came earlier in the
    /// job, the overlap is subtracted from the depth in `changes`.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        record: Record,
        rules: &Rules,
        changes: &mut Layers<Changes>,
    ) -> Result<()> {
        let (core, end) = (record.core, record.end());
        if core.flag & (flag::PROPER_PAIR | flag::SUPPLEMENTARY) != flag::PROPER_PAIR {
            return Ok(());
        }
        let has_mate_within = core.mate_reference == core.reference
            && (core.position..end).contains(&core.mate_position);
        let mate_place = match has_mate_within {
            false => MatePlace::Elsewhere,
            true if core.mate_position == core.position => MatePlace::SameStart,
            true => MatePlace::Within,
        };
        let first_stretch = self.stretches.len() as u32;
        rules.for_each_stretch(record, |stretch| self.stretches.push(stretch))?;
        let read = self.reads.push_mut(Read {
            key: key_of(record.name()),
            span: core.position..end,
            mate_place,
            has_one_operation: core.cigar_operations == 1 && rules.min_base_quality == 0,
            stretches: first_stretch..self.stretches.len() as u32,
        });
        if has_mate_within || core.position < self.furthest_end {
            match_with_mate(&mut self.waiting, read, &self.stretches, changes, false);
            self.furthest_end = self.furthest_end.max(if has_mate_within { end } else { 0 });
        }
        Ok(())
    }
}

/// Subtracts from `changes` each stretch that both `read` and its mate cover, if the mate is in `waiting`.
/// If the mate is yet to come and will overlap, adds `read` to `waiting` instead. With `is_undoing`, the
/// effect on `changes` is the opposite.
fn match_with_mate(
    waiting: &mut HashMap<NameKey, Waiting>,
    read: &Read,
    all_stretches: &[Range<i64>],
    changes: &mut Layers<Changes>,
    is_undoing: bool,
) {
    let change = |layer: &mut Changes, stretch: Range<i64>, rises: bool| match rises != is_undoing {
        _ if stretch.is_empty() => {}
        true => layer.cover(stretch),
        false => layer.uncover(stretch),
    };
    let own = &all_stretches[read.stretches.start as usize..read.stretches.end as usize];
    let mate = waiting.remove(&read.key).filter(|mate| mate.end > read.span.start);
    match (read.mate_place, mate) {
        (MatePlace::Within, _) | (MatePlace::SameStart, None) => {
            let stretches = (!read.has_one_operation || own.is_empty()).then(|| own.into());
            waiting.insert(read.key, Waiting { end: read.span.end, stretches });
        }
        (MatePlace::Elsewhere, None) => {}
        (_, Some(Waiting { end, stretches })) => {
            if stretches.is_none() && read.has_one_operation {
                change(
                    &mut changes.overhangs,
                    own.last().map_or(read.span.start, |it| it.end)..end,
                    true,
                );
            }
            let whole = read.span.start..end;
            let (mut ours, mut theirs) =
                (own, stretches.as_deref().unwrap_or(slice::from_ref(&whole)));
            while let ([a, ..], [b, ..]) = (ours, theirs) {
                change(&mut changes.depth, a.start.max(b.start)..a.end.min(b.end), false);
                if a.end <= b.end { ours = &ours[1..] } else { theirs = &theirs[1..] }
            }
        }
    }
}

/// The reads of the merged jobs that a later read may still overlap.
#[derive(Default)]
pub(super) struct EarlierMates {
    waiting: HashMap<NameKey, Waiting>,
    furthest_end: i64,
    /// When `waiting` reaches this size, the reads that no later record can overlap are removed from
    /// it. That frees the reads whose mates never come, without a full scan after every job.
    sweep_at: usize,
}

impl EarlierMates {
    /// Adds to `changes` the corrections for the reads of `job` whose names are waiting here, and
    /// then takes over the job's own waiting reads. The job's last record starts at `position`.
    pub(super) fn merge_job(
        &mut self,
        mut job: JobMates,
        position: i64,
        changes: &mut Layers<Changes>,
    ) {
        // The worker did not know the reads that wait here, so it may have mishandled its own reads
        // of the same names. For those names only, `assumed` replays the worker's table of waiting
        // reads, while `self.waiting` holds the true one.
        let mut assumed = HashMap::default();
        for read in &job.reads {
            if read.span.start >= self.furthest_end {
                break;
            }
            if !self.waiting.contains_key(&read.key) && !assumed.contains_key(&read.key) {
                continue;
            }
            // Add back what the worker subtracted for this read, and then subtract the true overlap.
            match_with_mate(&mut assumed, read, &job.stretches, changes, true);
            match_with_mate(&mut self.waiting, read, &job.stretches, changes, false);
            // Whether a `SameStart` read now waits depends on the earlier reads, so the two tables
            // may still differ. After any other read they agree on this name, and the worker's holds.
            if read.mate_place == MatePlace::SameStart {
                self.furthest_end = self.furthest_end.max(read.span.end);
            } else {
                assumed.remove(&read.key);
                self.waiting.remove(&read.key);
            }
        }
        // For the names that are still in `assumed`, the true state is already in `self.waiting`.
        for (key, _) in assumed.iter().filter(|(_, read)| read.end > position) {
            job.waiting.remove(key);
        }
        if self.waiting.len() >= self.sweep_at || position >= self.furthest_end {
            self.waiting.retain(|_, read| read.end > position);
            self.sweep_at = self.waiting.len() + self.waiting.len() / 4;
        }
        self.waiting.extend(job.waiting.into_iter().filter(|(_, read)| read.end > position));
        self.furthest_end = self.furthest_end.max(job.furthest_end);
    }
}
