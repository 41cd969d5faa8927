//! Counts a position only once if both reads of a proper pair cover it. The reads are matched by name.
//!
//! A worker matches the reads within its job, as though no read came before. The merge then corrects
//! the few that have a mate in an earlier job.

use std::{
    hash::{BuildHasher, Hasher},
    ops::Range,
    slice,
    sync::LazyLock,
};

use foldhash::{HashMap, fast::RandomState};

use crate::{
    depth::Changes,
    records::{Record, cigar::Kinds, flag},
};

/// Stands for a read's name. With 128 random bits, no two names of a file will have the same key.
type NameKey = [u64; 2];

#[inline(always)]
fn key_of(name: &[u8]) -> NameKey {
    static HASHERS: LazyLock<[RandomState; 2]> = LazyLock::new(Default::default);
    let [mut first, mut second] = [HASHERS[0].build_hasher(), HASHERS[1].build_hasher()];
    first.write(name);
    second.write(name);
    [first.finish(), second.finish()]
}

/// Which read of an overlapping pair a record can be, as its mate's position shows.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// The mate starts within this read.
    First,
    /// The mate starts at the same position, so the order in the file decides.
    Either,
    /// The mate does not start within this read, but this read may start within the mate.
    Second,
}

/// A properly paired read.
struct Read {
    key: NameKey,
    span: Range<i64>,
    role: Role,
    /// Whether the CIGAR has just one operation.
    is_plain: bool,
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
    /// Takes the next record that counts, and removes from `changes` what its mate has covered.
    #[inline(always)]
    pub(super) fn push(&mut self, record: Record, end: i64, changes: &mut Changes) {
        let core = record.core;
        if core.flag & (flag::PROPER_PAIR | flag::SUPPLEMENTARY) != flag::PROPER_PAIR {
            return;
        }
        let has_mate_within = core.mate_reference == core.reference
            && (core.position..end).contains(&core.mate_position);
        let role = match has_mate_within {
            false => Role::Second,
            true if core.mate_position == core.position => Role::Either,
            true => Role::First,
        };
        let first_stretch = self.stretches.len() as u32;
        for_each_stretch(record, |stretch| self.stretches.push(stretch));
        let read = self.reads.push_mut(Read {
            key: key_of(record.name()),
            span: core.position..end,
            role,
            is_plain: core.cigar_operations == 1,
            stretches: first_stretch..self.stretches.len() as u32,
        });
        if has_mate_within || core.position < self.furthest_end {
            meet(&mut self.waiting, read, &self.stretches, |shared| changes.uncover(shared));
            self.furthest_end = self.furthest_end.max(if has_mate_within { end } else { 0 });
        }
    }
}

/// Calls `visit` on each stretch of reference to which `record` aligns bases.
#[inline(always)]
pub(super) fn for_each_stretch(record: Record, mut visit: impl FnMut(Range<i64>)) {
    let mut position = record.core.position;
    for operation in record.cigar() {
        let start = position;
        position += i64::from(operation.length_if(Kinds::ON_REFERENCE));
        if operation.is(Kinds::ALIGNED) {
            visit(start..position);
        }
    }
}

/// Lets `read` wait for its mate or, if the mate is waiting, calls `visit` on what both cover.
fn meet(
    waiting: &mut HashMap<NameKey, Waiting>,
    read: &Read,
    all_stretches: &[Range<i64>],
    mut visit: impl FnMut(Range<i64>),
) {
    let own = &all_stretches[read.stretches.start as usize..read.stretches.end as usize];
    let mate = waiting.remove(&read.key).filter(|mate| mate.end > read.span.start);
    match (read.role, mate) {
        (Role::First, _) | (Role::Either, None) => {
            let stretches = (!read.is_plain || own.is_empty()).then(|| own.into());
            waiting.insert(read.key, Waiting { end: read.span.end, stretches });
        }
        (Role::Second, None) => {}
        // For two plain reads, mosdepth goes up to the first one's end even if the second ends sooner.
        (_, Some(Waiting { end, stretches: None })) if read.is_plain => visit(read.span.start..end),
        (_, Some(Waiting { end, stretches })) => {
            let whole = read.span.start..end;
            let (mut ours, mut theirs) =
                (own, stretches.as_deref().unwrap_or(slice::from_ref(&whole)));
            while let ([a, ..], [b, ..]) = (ours, theirs) {
                let shared = a.start.max(b.start)..a.end.min(b.end);
                if !shared.is_empty() {
                    visit(shared);
                }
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
    /// The number of waiting reads at which those that have ended are next dropped.
    sweep_at: usize,
}

impl EarlierMates {
    /// Adds to `changes` the corrections for the reads of `job` whose names are waiting here, and
    /// then takes over the job's own waiting reads. The job's last record starts at `position`.
    pub(super) fn follow(&mut self, mut job: JobMates, position: i64, changes: &mut Changes) {
        // What the worker took to be waiting, for the names about which it may be wrong. It is right
        // again after a read of that name whose role does not depend on the reads before.
        let mut assumed = HashMap::default();
        for read in &job.reads {
            if read.span.start >= self.furthest_end {
                break;
            }
            if !self.waiting.contains_key(&read.key) && !assumed.contains_key(&read.key) {
                continue;
            }
            meet(&mut assumed, read, &job.stretches, |shared| changes.cover(shared));
            meet(&mut self.waiting, read, &job.stretches, |shared| changes.uncover(shared));
            if read.role == Role::Either {
                self.furthest_end = self.furthest_end.max(read.span.end);
            } else {
                assumed.remove(&read.key);
                self.waiting.remove(&read.key);
            }
        }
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
