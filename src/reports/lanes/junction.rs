//! Merges the records of a sample's lanes, and gives them to one set of sinks.
//!
//! Each lane queues its batches here. No lane can bring a record that sorts before the last one of the slowest
//! lane, so all the records up to that one are cut off as a *task*. Any lane's thread sorts a task and feeds it to
//! a fork of the sinks, as if it were a job of one file. [`Sink`] explains those terms.

use std::{
    cell::RefCell,
    collections::VecDeque,
    io, mem,
    ops::Range,
    sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock},
};

use super::batch::{Batch, Key};
use crate::{
    error::{Result, Warning},
    name::Name,
    parallel::{InOrder, lock},
    records::{Header, Shortfall, Sink, Wanted, interning::PackedList},
    reports::{request::Pass, requests::Requests, results::Results, sinks::Sinks},
};

/// A lane waits when it has queued more than this for each of its threads, besides its oldest batch. So a lane
/// can go on while another one's thread works on a task, however large its batches are.
const QUEUED_BYTES_PER_THREAD: usize = 256 << 10;
/// A batch of this size is used again. Freeing it would return it to the kernel, and its successor's page
/// faults are slow.
const LEAST_SPARE_BYTES: usize = 64 << 10;
/// A task has about this many records at most. A batch from a CRAM can have ten times as many, and what the
/// sinks make of so many records at once would not fit the CPU's cache.
const TASK_RECORDS: usize = 4096;

type JointSinks = Sinks<true>;

pub(super) struct Junction {
    pub(super) threads_per_lane: usize,
    /// No more lanes than this work at once, so that together they keep to the sample's number of threads.
    most_working: usize,
    queues: Mutex<Queues>,
    /// Each lane waits on its own condition variable, so that only a lane that can go on is woken.
    turns: Vec<Condvar>,
    /// The names and the lengths of the first lane's references.
    references: OnceLock<(PackedList, Vec<u64>)>,
    /// It is `None` once the reports have been taken.
    merge: Mutex<Option<Merge>>,
    idle_forks: Mutex<Vec<JointSinks>>,
    spare_batches: Mutex<Vec<Batch>>,
    shortfall: OnceLock<Shortfall>,
}

struct Merge {
    main: JointSinks,
    shares: InOrder<<JointSinks as Sink>::Share>,
}

#[derive(Default)]
struct Queues {
    lanes: Vec<Queue>,
    working: usize,
    tasks: usize,
    /// Why the joint reports have been given up.
    failure: Option<String>,
}

#[derive(Default)]
struct Queue {
    parts: VecDeque<Part>,
    /// The size of the batches in `parts`.
    bytes: usize,
    last_key: Key,
    is_started: bool,
    /// Whether the lane has passed on its last record.
    is_complete: bool,
    is_waiting: bool,
}

/// A batch of one lane's records, and the range of those records that is queued or belongs to a task.
type Part = (Arc<Batch>, Range<usize>);

impl Queues {
    /// Returns the key up to which every lane has queued its records. Returns `None` if an unfinished lane
    /// has queued nothing, or if no records are left.
    fn limit(&self) -> Option<Key> {
        let mut open = self.lanes.iter().filter(|lane| !lane.is_complete);
        let limit = open
            .try_fold(Key::MAX, |limit, lane| lane.parts.front().map(|_| limit.min(lane.last_key)));
        limit.filter(|_| self.lanes.iter().any(|lane| !lane.parts.is_empty()))
    }

    /// Returns the next task's number and its records.
    fn take_task(&mut self) -> Option<(usize, Vec<Part>)> {
        let fronts = self.lanes.iter().filter_map(|lane| lane.parts.front());
        let share = TASK_RECORDS / self.lanes.len();
        let ends = fronts.filter_map(|(batch, rest)| batch.entries.get(rest.start + share));
        let (limit, mut task) =
            (ends.map(|entry| entry.key).fold(self.limit()?, Key::min), Vec::new());
        for Queue { parts, bytes, .. } in &mut self.lanes {
            while let Some(part) = parts.pop_front_if(|(batch, _)| batch.last_key() <= limit) {
                *bytes -= part.0.bytes();
                task.push(part);
            }
            if let Some((batch, rest)) = parts.front_mut() {
                let end = batch.entries.partition_point(|entry| entry.key <= limit);
                task.push((batch.clone(), mem::replace(&mut rest.start, end)..end));
            }
        }
        self.tasks += 1;
        Some((self.tasks - 1, task))
    }
}

impl Junction {
    pub(super) fn new(
        requests: &Requests,
        pass: &Pass,
        count: usize,
        obstacle: Option<String>,
    ) -> Result<Self> {
        let threads_per_lane =
            (pass.pool.threads() / if obstacle.is_some() { 1 } else { count }).max(1);
        let lanes = (0..count).map(|_| Queue::default()).collect();
        Ok(Self {
            threads_per_lane,
            most_working: pass.pool.threads() / threads_per_lane,
            queues: Queues { lanes, failure: obstacle, ..Queues::default() }.into(),
            turns: (0..count).map(|_| Condvar::new()).collect(),
            references: OnceLock::new(),
            merge: Some(Merge { main: Sinks::start(requests, pass)?, shares: InOrder::default() })
                .into(),
            idle_forks: Mutex::default(),
            spare_batches: Mutex::default(),
            shortfall: OnceLock::new(),
        })
    }

    fn with_merge<R>(&self, step: impl FnOnce(&mut Merge) -> R) -> R {
        step(lock(&self.merge).as_mut().expect("the reports are taken after the last lane"))
    }

    pub(super) fn add_wanted(&self, wanted: &mut Wanted) {
        (wanted.reference_names, wanted.reference_lengths) = (true, true);
        self.with_merge(|merge| merge.main.add_wanted(wanted));
    }

    pub(super) fn note(&self, shortfall: &Shortfall) {
        self.shortfall.get_or_init(|| shortfall.clone());
    }

    pub(super) fn give_up(&self, cause: &str) {
        let mut queues = lock(&self.queues);
        queues.failure.get_or_insert_with(|| cause.into());
        queues.lanes.iter_mut().for_each(|lane| (lane.parts, lane.bytes) = Default::default());
        self.wake(&mut queues);
    }

    /// Whether `queue` is short enough for its lane to read on.
    fn has_room(&self, Queue { parts, bytes, .. }: &Queue) -> bool {
        let besides_oldest = bytes - parts.front().map_or(0, |(oldest, _)| oldest.bytes());
        match self.most_working {
            // No other lane works meanwhile, so reading ahead would only push records out of the cache.
            1 => parts.is_empty(),
            _ => besides_oldest <= self.threads_per_lane * QUEUED_BYTES_PER_THREAD,
        }
    }

    /// Wakes as many of the lanes that can go on as are allowed to work, and counts them as working. A lane
    /// can go on if it has room to read. If no lane has, one of them can still do a task.
    fn wake(&self, queues: &mut Queues) {
        let may_begin = queues.failure.is_some() || self.references.get().is_some();
        let mut may_take_task = true;
        while queues.working < self.most_working {
            let waiting = || queues.lanes.iter().enumerate().filter(|(_, it)| it.is_waiting);
            let can_read = |&(lane, queue): &_| (lane == 0 || may_begin) && self.has_room(queue);
            // The lane that is furthest behind goes first, because every task waits for its records.
            let reader = waiting().filter(can_read).min_by_key(|(_, queue)| queue.last_key);
            let Some((lane, _)) = reader.or_else(|| {
                let has_task = mem::take(&mut may_take_task) && queues.limit().is_some();
                waiting().find(|_| has_task)
            }) else {
                return;
            };
            queues.lanes[lane].is_waiting = false;
            queues.working += 1;
            self.turns[lane].notify_one();
        }
    }

    /// Waits until [`Self::wake`] lets `lane` go on, which may be at once.
    fn wait(&self, mut queues: MutexGuard<Queues>, lane: usize) {
        queues.lanes[lane].is_waiting = true;
        self.wake(&mut queues);
        let must_wait = |it: &mut Queues| it.lanes[lane].is_waiting;
        drop(self.turns[lane].wait_while(queues, must_wait));
    }

    /// The other lanes wait for the first one's header, so that no result depends on which lane is quickest.
    pub(super) fn enter(&self, lane: usize) {
        self.wait(lock(&self.queues), lane);
    }

    pub(super) fn start(&self, lane: usize) {
        if mem::replace(&mut lock(&self.queues).lanes[lane].is_started, true) {
            self.give_up("one of the sample's files had to be read a second time");
        }
    }

    pub(super) fn complete(&self, lane: usize) {
        lock(&self.queues).lanes[lane].is_complete = true;
    }

    pub(super) fn leave(&self, lane: usize) {
        if !lock(&self.queues).lanes[lane].is_complete {
            self.give_up("one of the sample's files did not give its records");
        }
        let mut queues = lock(&self.queues);
        queues.working -= 1;
        self.wake(&mut queues);
    }

    /// Gives the first header to the sinks, and compares each later one with it.
    pub(super) fn begin(&self, header: &Header) -> Result<()> {
        let Some((names, lengths)) = self.references.get() else {
            self.with_merge(|merge| merge.main.begin(header))?;
            let mut queues = lock(&self.queues);
            self.references
                .get_or_init(|| (header.reference_names.clone(), header.reference_lengths.clone()));
            self.wake(&mut queues);
            return Ok(());
        };
        let entry = |(names, lengths): (&PackedList, &[u64]), id: usize| {
            lengths.get(id).map(|&length| (Name::new(names.get(id as u32)), length))
        };
        let both = [(&header.reference_names, &header.reference_lengths[..]), (names, lengths)];
        let mut ids = 0..lengths.len().max(header.reference_lengths.len());
        let Some(id) = ids.find(|&id| entry(both[0], id) != entry(both[1], id)) else {
            return Ok(());
        };
        let [here, first] = both.map(|it| {
            entry(it, id).map_or("missing".into(), |(name, length)| {
                format!("{} of {length} bases", Name::excerpt(name.as_bytes()))
            })
        });
        let cause = format!(
            "a sample's files must have the same @SQ lines, but reference {} is {here} here, and {first} in the sample's first file",
            id + 1
        );
        Err(io::Error::new(io::ErrorKind::InvalidInput, cause).into())
    }

    /// Returns an empty batch.
    pub(super) fn spare_batch(&self) -> Batch {
        let mut batch = lock(&self.spare_batches).pop().unwrap_or_default();
        batch.clear();
        batch
    }

    /// Queues the next batch of `lane`, and returns once that lane is not too far ahead.
    pub(super) fn push(&self, lane: usize, mut batch: Batch) -> Result<()> {
        let mut queues = lock(&self.queues);
        if batch.entries.is_empty() || queues.failure.is_some() {
            return Ok(());
        }
        let queue = &mut queues.lanes[lane];
        batch.follow(queue.last_key);
        (queue.last_key, queue.bytes) = (batch.last_key(), queue.bytes + batch.bytes());
        let all = 0..batch.entries.len();
        queue.parts.push_back((batch.into(), all));
        self.wake(&mut queues);
        while !self.has_room(&queues.lanes[lane]) {
            if queues.limit().is_some() {
                drop(queues);
                self.work()?;
            } else {
                queues.working -= 1;
                self.wait(queues, lane);
            }
            queues = lock(&self.queues);
        }
        Ok(())
    }

    /// Does tasks until there is none left.
    pub(super) fn work(&self) -> Result<()> {
        let take = || {
            let mut queues = lock(&self.queues);
            queues.take_task().inspect(|_| self.wake(&mut queues))
        };
        std::iter::from_fn(take).try_for_each(|(number, parts)| self.feed(number, parts))
    }

    /// Sorts the records of task `number`, and gives them to the sinks.
    fn feed(&self, number: usize, parts: Vec<Part>) -> Result<()> {
        let mut order = Vec::with_capacity(parts.iter().map(|(_, range)| range.len()).sum());
        for (batch, range) in &parts {
            order.extend(range.clone().map(|entry| (batch.entries[entry].key, &**batch, entry)));
        }
        order.sort_by_key(|&(key, ..)| key);
        let idle = lock(&self.idle_forks).pop();
        let mut fork = idle.unwrap_or_else(|| self.with_merge(|merge| merge.main.fork()));
        order.into_iter().try_for_each(|(_, batch, entry)| fork.record(batch.record(entry)))?;
        let spent = parts.into_iter().filter_map(|(batch, _)| Arc::into_inner(batch));
        lock(&self.spare_batches).extend(spent.filter(|batch| batch.bytes() >= LEAST_SPARE_BYTES));
        let share = fork.take_share();
        self.with_merge(|Merge { main, shares }| {
            shares.insert(number, share);
            std::iter::from_fn(|| shares.pop()).try_for_each(|share| main.merge(share))
        })?;
        fork.catch_up()?;
        lock(&self.idle_forks).push(fork);
        Ok(())
    }

    pub(super) fn finish(
        &self,
        requests: &Requests,
        pass: &Pass,
    ) -> Result<(Results, Vec<Warning>)> {
        self.work()?;
        lock(&self.idle_forks).clear();
        let Merge { mut main, .. } = lock(&self.merge).take().expect("the reports are taken once");
        if let Some(cause) = &lock(&self.queues).failure {
            return Ok((Results::failed(requests, cause), Vec::new()));
        }
        let warnings = RefCell::new(Vec::new());
        // These sinks have kept all that they need of the first header.
        main.end(&Header::default(), &|warning| warnings.borrow_mut().push(warning))?;
        Ok((main.finish(requests, pass, self.shortfall.get())?, warnings.take()))
    }
}
