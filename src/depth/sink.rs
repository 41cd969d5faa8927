//! The sink that turns records into segments, and has a report's [`Consumer`] work on those.

use std::{
    collections::VecDeque,
    mem,
    sync::{Arc, Mutex},
};

use super::{
    cutter::{Cutter, FinishedPart, PlacedSegment},
    job::{Job, SortedRun},
    rules::{Genome, Rules},
};
use crate::{
    error::{Result, Warning},
    parallel::{Backlog, InOrder, Pool, keep_freed_buffers, lock},
    records::{Header, Record, Sink, Wanted},
};

/// A task takes segments until its weight reaches this. The weight is the sum of the changes of depth,
/// the consumer's windows, and the overhead of each segment. A segment with more windows than this is
/// split, so that memory is bounded however small the windows are.
const TASK_WEIGHT: usize = 1 << 14;
/// What each segment adds to a task's weight, even if it has no changes of depth and no windows.
const SEGMENT_OVERHEAD: usize = 16;
/// No more than this many tasks for each thread may follow the oldest task that is not done.
const TASKS_PER_THREAD: usize = 3;

/// What a report does with the depths under one header. Several threads call it at once.
pub(crate) trait Consumer: Send + Sync + 'static {
    /// Returns whether the depth on `reference` is wanted.
    fn is_selected(&self, _reference: u32) -> bool {
        true
    }

    /// Returns whether `reference` needs a segment even if no record starts on it.
    fn wants_empty(&self, _reference: u32) -> bool {
        false
    }

    /// Returns the size of the windows, if the consumer has work to do for each.
    fn window(&self) -> Option<i64> {
        None
    }

    /// Takes some consecutive segments. The tasks are numbered from 0, in the order of the file.
    fn consume(&self, task: usize, segments: Vec<PlacedSegment>);

    /// Does one piece of any work that [`Self::consume`] has left. Returns false if there was none.
    fn step(&self) -> Result<bool> {
        Ok(false)
    }

    /// Gives the warnings about the options and the header.
    fn warn(&self, warn: &dyn Fn(Warning));
}

type Begin<C> = dyn Fn(&Header, &Arc<Genome>) -> Result<C> + Send + Sync;

pub(crate) struct DepthSink<C> {
    rules: Arc<Rules>,
    begin: Arc<Begin<C>>,
    threads: usize,
    /// It is `None` until a header has been read.
    shared: Option<Arc<Shared<C>>>,
    /// The records that this sink has been given since it last passed any on.
    job: Job,
    /// The part of the work that is done in file order. Only the main sink has it, and not its forks.
    cutter: Option<Cutter>,
}

/// What the main sink and its forks have in common.
struct Shared<C> {
    genome: Arc<Genome>,
    consumer: C,
    backlog: Backlog<VecDeque<FinishedPart>>,
    /// The tasks that are done.
    done: Mutex<InOrder<()>>,
    most_open_tasks: usize,
}

impl<C: Consumer> DepthSink<C> {
    /// `begin` makes the consumer, once the header has been read.
    pub(crate) fn new(
        rules: &Rules,
        pool: &Pool,
        begin: impl Fn(&Header, &Arc<Genome>) -> Result<C> + Send + Sync + 'static,
    ) -> Self {
        keep_freed_buffers(1 << 20);
        let (rules, begin, threads) = (rules.clone().into(), Arc::new(begin), pool.threads());
        Self {
            rules,
            begin,
            threads,
            shared: None,
            job: Job::default(),
            cutter: Some(Cutter::default()),
        }
    }

    /// Gives the consumer all that is left, on all the threads of `pool`, and returns the consumer.
    pub(crate) fn finish(self, pool: &Pool) -> Result<C> {
        let (shared, mut cutter) =
            self.shared.zip(self.cutter).expect("the main sink has seen a header");
        cutter.finish(&shared.genome);
        shared.backlog.push(cutter.finished, 0);
        let next = || Ok((!shared.backlog.is_empty()).then_some(()));
        pool.run(next, || (), |(), _, ()| shared.step(), |_| Ok(()))?;
        shared.work()?;
        Ok(Arc::into_inner(shared).expect("the forks are gone").consumer)
    }

    /// Adds the main sink's own records and then the `later` ones, and queues what is then final.
    fn follow(&mut self, later: Vec<SortedRun>) -> Result<()> {
        let (shared, cutter) =
            self.shared.as_ref().zip(self.cutter.as_mut()).expect("only the main sink merges");
        let mut runs = self.job.take_runs();
        runs.extend(later);
        cutter.follow(runs, &shared.genome, |reference| shared.limit_on(reference))?;
        if !cutter.finished.is_empty() {
            shared.backlog.push(mem::take(&mut cutter.finished), 0);
        }
        Ok(())
    }
}

impl<C: Consumer> Shared<C> {
    /// Returns the position before which a record must start on `reference` to add to the depth.
    fn limit_on(&self, reference: u32) -> i64 {
        if self.consumer.is_selected(reference) { self.genome.length(reference) } else { 0 }
    }

    /// Works until nothing is left that can be done now.
    fn work(&self) -> Result<()> {
        while self.step()? {}
        Ok(())
    }

    /// Does one task, or one piece of the consumer's own work. Returns false if neither can be done now.
    fn step(&self) -> Result<bool> {
        if self.consumer.step()? {
            return Ok(true);
        }
        let (mut segments, end) = (Vec::new(), lock(&self.done).given_out() + self.most_open_tasks);
        let taken = self.backlog.take_part_if(
            |queue| queue.taken < end,
            |parts| {
                segments = self.take_segments(parts);
                (!parts.is_empty()).then(|| mem::take(parts))
            },
        );
        let Some((task, _)) = taken else { return Ok(false) };
        self.consumer.consume(task, segments);
        let mut done = lock(&self.done);
        done.insert(task, ());
        while done.pop().is_some() {}
        Ok(true)
    }

    /// Takes the segments for one task from the front of `parts`.
    fn take_segments(&self, parts: &mut VecDeque<FinishedPart>) -> Vec<PlacedSegment> {
        let (mut segments, mut weight) = (Vec::new(), 0);
        while weight < TASK_WEIGHT
            && let Some(part) = parts.pop_front()
        {
            weight += SEGMENT_OVERHEAD;
            let mut segment = match part {
                FinishedPart::Segment(segment) => segment,
                FinishedPart::Empty(mut references) => {
                    let Some(reference) = references.find(|&it| self.consumer.wants_empty(it))
                    else {
                        continue;
                    };
                    parts.push_front(FinishedPart::Empty(references));
                    PlacedSegment::empty(reference, self.genome.length(reference))
                }
            };
            if let Some(window) = self.consumer.window() {
                let limit = (segment.depths.range.start / window + TASK_WEIGHT as i64) * window;
                if limit < segment.depths.range.end {
                    parts.push_front(FinishedPart::Segment(segment.split_off(limit)));
                }
                weight +=
                    ((segment.depths.range.end - segment.depths.range.start) / window) as usize;
            }
            weight += segment.depths.change_count();
            segments.push(segment);
        }
        segments
    }
}

impl<C: Consumer> Sink for DepthSink<C> {
    type Share = Vec<SortedRun>;

    const WANTS_WHOLE_RECORDS: bool = true;

    fn add_wanted(&self, wanted: &mut Wanted) {
        self.rules.add_wanted(wanted);
    }

    fn begin(&mut self, header: &Header) -> Result<()> {
        let known = self.shared.as_ref().map(|it| &*it.genome);
        let Some(genome) = Genome::of_next(header, known)? else { return Ok(()) };
        let (consumer, (backlog, done)) = ((self.begin)(header, &genome)?, Default::default());
        let most_open_tasks = TASKS_PER_THREAD * self.threads;
        self.shared = Some(Shared { genome, consumer, backlog, done, most_open_tasks }.into());
        Ok(())
    }

    fn reads_reference(&self, id: i32) -> bool {
        id >= 0 && self.shared.as_ref().is_some_and(|it| it.consumer.is_selected(id as u32))
    }

    fn fork(&self) -> Self {
        let (rules, begin, shared) = (self.rules.clone(), self.begin.clone(), self.shared.clone());
        Self { rules, begin, threads: self.threads, shared, job: Job::default(), cutter: None }
    }

    #[inline(always)]
    fn record(&mut self, record: Record) -> Result<()> {
        let limit_on = |reference| self.shared.as_ref().map_or(0, |it| it.limit_on(reference));
        self.job.push(record, &self.rules, limit_on)
    }

    fn catch_up(&mut self) -> Result<()> {
        let is_main = self.cutter.is_some();
        if is_main && self.job.is_full() {
            self.follow(Vec::new())?;
        }
        // Only one thread at a time can work on the main sink, so time spent here would hold up the
        // others. The main sink therefore leaves the backlog to the forks, if there are any.
        self.shared.iter().filter(|_| !is_main || self.threads == 1).try_for_each(|it| it.work())
    }

    fn take_share(&mut self) -> Self::Share {
        self.job.take_runs()
    }

    fn merge(&mut self, share: Self::Share) -> Result<()> {
        self.follow(share)
    }

    fn end(&mut self, _: &Header, warn: &dyn Fn(Warning)) -> Result<()> {
        self.shared.iter().for_each(|shared| shared.consumer.warn(warn));
        self.follow(Vec::new())
    }
}
