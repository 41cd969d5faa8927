//! Hides the latency of a slow [`Storage`] by keeping many reads in flight ahead of the *reader*,
//! which is the one [`ReadAhead`] that goes through the storage in order.
//!
//! The storage ahead of the reader is divided into ranges called *parts*. Background threads called
//! *scouts* each take one part at a time, and load its bytes into buffers called *pieces*. A scout
//! reads its part whole, or else *skips*: it searches the part for a CRAM container, and from there
//! on fetches only the blocks that the format's [`Route`] says are needed.
//!
//! Scouts do nothing but put bytes in memory. Any bytes that are missing when they are needed are
//! read from the storage then. So a wrong guess or a failed read by a scout can cost time, but
//! cannot change a count or an error.

mod gauge;
mod pace;
mod parts;
mod pieces;
mod probe;
mod scout;
mod span;

use std::{
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use self::{
    gauge::Gauge,
    pace::Pace,
    parts::{Part, Parts},
    pieces::{Piece, Pieces},
};
pub(crate) use self::{pieces::SpareBuffers, probe::Route, span::Span};
use super::{
    Progress, ReadTimer,
    storage::{Profile, Storage},
};
use crate::{
    error::Result,
    parallel::{lock, threads},
};

/// A waiting reader abandons a part of a remote object if its scout has made no progress for this
/// long, or for 20 times the latency if that is longer.
const LEAST_PATIENCE: Duration = Duration::from_secs(2);
/// How often a waiting reader checks for parts to abandon.
const WATCH_PERIOD: Duration = Duration::from_millis(100);

pub(crate) struct ReadAhead {
    shared: Arc<Shared>,
    position: u64,
    /// The pieces that the reader has fetched itself, or that its caller has handed back unused.
    own: Pieces,
}

/// What the reader, its scouts and the [`Span`]s that it has handed out share.
struct Shared {
    storage: Box<dyn Storage>,
    profile: Profile,
    state: Mutex<State>,
    /// Wakes the reader when a part that it may be waiting for has got far enough or has ended.
    arrived: Condvar,
    /// Wakes an idle scout when another part can be started.
    part_free: Condvar,
    /// Wakes the scouts that wait for memory, or for fewer reads to be in flight.
    room_made: Condvar,
    spares: Arc<SpareBuffers>,
}

struct State {
    parts: Parts,
    pace: Pace,
    gauge: Gauge,
    route: Option<Arc<dyn Route>>,
    /// The [run lengths](probe::Probe::expected) that a scout last learned. The scout of the next
    /// part uses them to size its first reads.
    expected_runs: Vec<u64>,
    scouts: usize,
    idle_scouts: usize,
    most_scouts: usize,
    /// Whether the storage's own read-ahead, such as the kernel's, is turned off.
    reads_exactly: bool,
    /// Whether the reader has been dropped, which tells the scouts to exit.
    is_over: bool,
    /// Where progress is reported, and the offset that has been reported so far.
    progress: Option<(Progress, u64)>,
}

impl ReadAhead {
    pub(crate) fn new(storage: impl Storage + 'static, position: u64) -> Self {
        let (profile, size) = (storage.profile(), storage.size());
        let position = position.min(size);
        let state = State {
            parts: Parts::new(position, size, profile),
            pace: Pace::new(),
            gauge: Gauge::new(profile.is_remote, 2 * profile.budget as u64),
            route: None,
            expected_runs: Vec::new(),
            scouts: 0,
            idle_scouts: 0,
            most_scouts: threads::room_for_reading(),
            reads_exactly: false,
            is_over: false,
            progress: None,
        };
        let shared = Arc::new(Shared {
            storage: Box::new(storage),
            profile,
            state: Mutex::new(state),
            arrived: Condvar::new(),
            part_free: Condvar::new(),
            room_made: Condvar::new(),
            spares: Arc::default(),
        });
        Self { shared, position, own: Pieces::default() }
    }

    /// Makes the scouts run and skip however fast the storage is, so that tests can cover skipping.
    #[cfg(feature = "internals")]
    pub(crate) fn skip_always(&self) {
        let mut state = lock(&self.shared.state);
        (state.gauge, state.pace.skips) = (Gauge::new(true, 1 << 60), true);
    }

    pub(super) fn report_to(&self, progress: Progress) {
        lock(&self.shared.state).progress = Some((progress, self.position));
    }

    /// Allows the scouts to skip along `route`. With `None`, they read new parts whole.
    pub(super) fn set_route(&self, route: Option<Arc<dyn Route>>) {
        let mut state = lock(&self.shared.state);
        if route.is_none() && state.pace.skips {
            state.pace = Pace::new();
        }
        state.route = route;
    }

    /// Consumes the next `count` bytes, or all that are left, as one unit of the format, such as a
    /// CRAM container. The unit starts with `peeked`, the bytes that the caller has read last but
    /// has not used.
    pub(super) fn take_unit(&mut self, peeked: Vec<u8>, count: usize) -> Result<Span> {
        self.unread(peeked);
        self.take(count, true)
    }

    /// Undoes the last [`Self::take_unit`]. `peeked` holds the bytes that have been read since.
    pub(super) fn put_back(&mut self, span: Span, peeked: Vec<u8>) {
        self.unread(peeked);
        self.position = span.range.start;
        self.own.0.extend(span.pieces.0);
    }

    fn unread(&mut self, bytes: Vec<u8>) {
        self.position -= bytes.len() as u64;
        self.own.0.push(Arc::new(Piece { start: self.position, bytes, spares: None }));
    }

    pub(super) fn read(&mut self, out: &mut [u8]) -> Result<usize> {
        let span = self.take(out.len(), false)?;
        span.fill(&mut out[..span.len()])?;
        Ok(span.len())
    }

    /// Consumes up to `count` bytes, after waiting for any scouts that are still reading them.
    fn take(&mut self, count: usize, is_unit: bool) -> Result<Span> {
        let shared = &self.shared;
        let wanted = self.position..shared.storage.size().min(self.position + count as u64);
        self.own.keep_needed_from(wanted.start);
        let mut pieces = Pieces::default();

        let mut state = lock(&shared.state);
        state.parts.advance(wanted.clone());
        if is_unit {
            state.parts.note_unit(wanted.end - wanted.start);
        }
        let is_too_long = count > shared.profile.budget / 4 && !state.pace.skips;
        // A range this long would use too much of the memory budget, so new parts start after it.
        if is_too_long {
            state.parts.frontier = state.parts.frontier.max(wanted.end);
        }
        shared.start_scouts(&mut state);
        let mut unreported = Instant::now();
        let mut state = shared.await_scouts(state, &mut unreported);
        if shared.storage.most_reads() == 0 {
            state.parts.rewind();
        }
        state.parts.gather(&mut pieces);
        state.parts.frontier = state.parts.frontier.max(wanted.end);
        state.report_progress();
        // Whether to leave the bytes that no piece holds to the counting threads, which fetch only
        // the blocks that they need.
        let is_picked_out = state.route.is_some()
            && (state.parts.is_skipped_through(wanted.start)
                && pieces.from(wanted.start).is_some()
                || is_too_long && state.scouts > 0 && shared.storage.most_reads() > 0);
        drop(state);
        pieces.0.extend(self.own.0.iter().filter(|piece| piece.overlaps(&wanted)).cloned());

        // Unless `is_picked_out`, the reader fetches a remote object's missing bytes here, in
        // order. The counting threads would fetch them with many small requests, out of order.
        let Shared { storage, profile, .. } = &**shared;
        if profile.is_remote {
            let mut start = if is_picked_out { wanted.end } else { pieces.first_gap(wanted.start) };
            while start < wanted.end {
                let mut bytes = vec![0; profile.piece_bytes.min((storage.size() - start) as usize)];
                storage.read_on(start, &mut bytes)?;
                let piece = Arc::new(Piece { start, bytes, spares: None });
                pieces.0.push(piece.clone());
                self.own.0.push(piece);
                start = pieces.first_gap(start);
            }
            let mut state = lock(&shared.state);
            state.parts.frontier = self.own.first_gap(state.parts.frontier);
            storage.note_headway(wanted.start, state.parts.done(), unreported.elapsed());
        }
        self.position = wanted.end;
        Ok(Span::new(self.shared.clone(), wanted, pieces))
    }
}

impl Drop for ReadAhead {
    fn drop(&mut self) {
        let mut state = lock(&self.shared.state);
        state.is_over = true;
        state.parts.list.clear();
        self.shared.set_reads_exactly(&mut state, false);
        self.shared.part_free.notify_all();
        self.shared.room_made.notify_all();
    }
}

impl Shared {
    /// Reads bytes that are needed at once, and tells the gauge if the read had to wait.
    fn read_now(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        if !out.is_empty() {
            let timer = ReadTimer::start();
            self.storage.read_at(offset, out)?;
            let wait = Some(timer.storage_delay(out.len())).filter(|wait| !wait.is_zero());
            wait.inspect(|&wait| lock(&self.state).gauge.note_wait(wait));
        }
        Ok(())
    }

    fn set_reads_exactly(&self, state: &mut State, exactly: bool) {
        if std::mem::replace(&mut state.reads_exactly, exactly) != exactly {
            self.storage.set_reads_exactly(exactly);
        }
    }

    /// Wakes or spawns a scout for each part that can be started now.
    fn start_scouts(self: &Arc<Self>, state: &mut State) {
        let is_skipping = state.gauge.is_slow && state.pace.skips && !state.is_over;
        self.set_reads_exactly(state, is_skipping);
        let vacancies = state.vacancies(self);
        (0..vacancies.min(state.idle_scouts)).for_each(|_| self.part_free.notify_one());
        while state.idle_scouts < vacancies
            && state.scouts < state.most_scouts.min(self.storage.most_reads())
        {
            match scout::spawn(self.clone()) {
                Ok(()) => {
                    (state.scouts, state.idle_scouts) = (state.scouts + 1, state.idle_scouts + 1)
                }
                Err(_) => state.most_scouts = state.scouts,
            }
        }
    }

    /// Waits until the scouts have nothing more to deliver of the range that the reader wants. The
    /// time waited is reported to [`Storage::note_headway`], and `unreported` is updated to the
    /// time of the last report.
    fn await_scouts<'a>(
        self: &'a Arc<Self>,
        mut state: MutexGuard<'a, State>,
        unreported: &mut Instant,
    ) -> MutexGuard<'a, State> {
        if state.parts.has_room() {
            self.room_made.notify_all();
        }
        let began = *unreported;
        while state.is_awaiting(self) {
            state.pace.is_starving = true;
            self.room_made.notify_all();
            let woken = self.arrived.wait_timeout(state, WATCH_PERIOD);
            state = woken.unwrap_or_else(PoisonError::into_inner).0;
            let waited = std::mem::replace(unreported, Instant::now()).elapsed();
            self.storage.note_headway(state.parts.wanted.start, state.parts.done(), waited);
            match self.storage.latency() {
                _ if self.storage.most_reads() == 0 => state.abandon_parts(began, Duration::ZERO),
                Some(latency) => state.abandon_parts(began, LEAST_PATIENCE.max(20 * latency)),
                None => {}
            }
            self.start_scouts(&mut state);
        }
        state
    }
}

impl State {
    fn vacancies(&self, shared: &Shared) -> usize {
        if !self.gauge.is_slow || self.is_over {
            return 0;
        }
        self.parts.vacancies(self.pace.skips, self.pace.width.min(shared.storage.most_reads()))
    }

    fn is_awaiting(&self, shared: &Shared) -> bool {
        let Parts { list, frontier, wanted, .. } = &self.parts;
        list.iter().any(|part| part.is_awaited(wanted))
            || (*frontier < wanted.end && self.idle_scouts > 0 && self.vacancies(shared) > 0)
    }

    /// Closes each part whose scout has made no progress for `patience` while the reader waited,
    /// and reduces the reads in flight. Some servers accept more connections than they serve.
    fn abandon_parts(&mut self, waiting_since: Instant, patience: Duration) {
        let has_hung = |part: &&mut Part| {
            part.is_open && part.heard.0.max(waiting_since).elapsed() >= patience
        };
        for part in self.parts.list.iter_mut().filter(has_hung) {
            part.is_open = false;
            self.pace.back_off(part.heard.1, Instant::now());
        }
    }

    fn report_progress(&mut self) {
        if let Some((progress, told)) = &mut self.progress {
            let done = self.parts.done().max(*told);
            progress.add(done - std::mem::replace(told, done));
        }
    }
}
