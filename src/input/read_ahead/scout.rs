//! The threads that read ahead. The [parent module](super) defines *scout*, *reader*, *part* and
//! *skipping*, and [`pace`](super::pace) defines *sample* and *epoch*.
//!
//! A scout reports no errors. It gives up its part, and the bytes are read again when they are
//! needed, so an error that persists is reported then.

use std::{
    cell::Cell,
    io::{self, Read},
    ops::Range,
    sync::{Arc, MutexGuard, PoisonError},
    thread,
    time::{Duration, Instant},
};

use super::{
    Shared, State,
    pace::{Conditions, Sample},
    parts::Part,
    pieces::Piece,
    probe::{Courier, Probe, Route, given_up},
};
use crate::{
    error::{ErrorKind, Result},
    input::ReadTimer,
    parallel::{OnDrop, lock},
};

const STACK_BYTES: usize = 512 << 10;
const ATTEMPTS: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(50);

/// Starts a scout. The thread is never joined, so that reporting an error does not have to wait for
/// reads that are no longer needed.
pub(super) fn spawn(shared: Arc<Shared>) -> io::Result<()> {
    thread::Builder::new().stack_size(STACK_BYTES).spawn(move || run(&shared)).map(drop)
}

fn run(shared: &Arc<Shared>) {
    // A scout's first read of a URL may include opening a connection, so it is not a sample.
    let mut is_warm = !shared.profile.is_remote;
    loop {
        let is_idle = |state: &mut State| !state.is_over && state.vacancies(shared) == 0;
        let waited = shared.part_free.wait_while(lock(&shared.state), is_idle);
        let mut guard = waited.unwrap_or_else(PoisonError::into_inner);
        let state = &mut *guard;
        if state.is_over {
            return;
        }
        state.idle_scouts -= 1;
        let (part, known_start) = state.parts.start(&state.pace);
        let (busy, has_waited, kept) = Default::default();
        let scout = Scout { shared, number: part.number, busy, has_waited, kept };
        let (range, epoch) = (part.range.clone(), state.pace.epoch);
        let route = state.route.clone().filter(|_| part.skips);
        drop(guard);

        let _close = OnDrop(|| scout.close());
        let _ = match route {
            Some(route) => scout.skip_through(&*route, range, known_start),
            None => scout.read_whole(range, Some(epoch).filter(|_| is_warm)),
        };
        is_warm = true;
    }
}

/// The state of a scout while it reads one part.
struct Scout<'a> {
    shared: &'a Arc<Shared>,
    /// The number of the part that the scout reads.
    number: u64,
    /// The time spent in reads since the last sample.
    busy: Cell<Duration>,
    /// Whether any of those reads went beyond the page cache.
    has_waited: Cell<bool>,
    /// The number of bytes that have been added to the part since the last container was finished.
    kept: Cell<u64>,
}

impl Scout<'_> {
    /// Reads all of `range` into the part. The read counts as a sample if `epoch` is given.
    fn read_whole(&self, range: Range<u64>, epoch: Option<u64>) -> Result<()> {
        let Shared { storage, spares, profile, .. } = &**self.shared;
        let mut start = range.start;
        self.with_attempts(0, || {
            let mut timer = ReadTimer::start();
            let mut source = storage.read_ahead(start..range.end)?;
            while start < range.end {
                let mut piece = Piece { start, bytes: spares.take(), spares: Some(spares.clone()) };
                piece.bytes.resize(profile.piece_bytes.min((range.end - start) as usize), 0);
                if !profile.is_remote {
                    timer = ReadTimer::start();
                }
                source.read_exact(&mut piece.bytes)?;
                start = piece.end();
                self.note_read(piece.start, piece.bytes.len(), timer);
                let deliver = |part: &mut Part| {
                    part.add(piece);
                    part.cursor = start;
                };
                self.update(deliver).map(drop)?;
                timer = ReadTimer::start();
            }
            Ok(())
        })?;
        if let Some(epoch) = epoch {
            self.sample(&mut lock(&self.shared.state), epoch, range.end - range.start);
        }
        Ok(())
    }

    /// Fetches the needed bytes of each container that starts in `range`. The first container has
    /// to be searched for unless `known_start` gives its offset.
    fn skip_through(
        &self,
        route: &dyn Route,
        range: Range<u64>,
        known_start: Option<u64>,
    ) -> Result<()> {
        let Shared { storage, profile, spares, .. } = &**self.shared;
        spares.clear();
        let (mut probe, state) =
            (Probe::new(self, storage.size(), *profile), lock(&self.shared.state));
        probe.expected.clone_from(&state.expected_runs);
        let search_step =
            (state.parts.stride / 4).clamp(profile.gap_bytes, profile.piece_bytes as u64);
        drop(state);
        let (mut offset, mut is_start) =
            known_start.map_or((range.start, false), |start| (start, true));
        let mut is_in_vain = !is_start;
        while offset < range.end {
            if !is_start {
                (offset, is_start) = probe.search(route, offset, search_step)?;
                self.update(|part| part.cursor = offset.min(part.range.end)).map(drop)?;
                continue;
            }
            let (epoch, is_informed) =
                (lock(&self.shared.state).pace.epoch, !probe.expected.is_empty());
            self.busy.take();
            self.has_waited.take();
            match probe.follow(route, offset) {
                Ok(next) => {
                    let mut state = self.update(|part| part.cursor = next)?;
                    state.expected_runs.clone_from(&probe.expected);
                    state.parts.note_container(next - offset, self.kept.take());
                    if is_informed && self.has_waited.get() && state.pace.skips {
                        self.sample(&mut state, epoch, next - offset);
                    }
                    (offset, is_in_vain) = (next, false);
                }
                Err(error) if matches!(error.kind(), ErrorKind::Io(_)) => return Err(error),
                // The bytes only looked like a container, are damaged, or are the header of a
                // concatenated file. Search on from the next byte.
                Err(_) => (offset, is_start) = (offset + 1, false),
            }
        }
        let mut state = lock(&self.shared.state);
        if is_in_vain && state.pace.skips {
            let epoch = state.pace.epoch;
            self.sample(&mut state, epoch, 0);
        }
        Ok(())
    }

    /// Calls `attempt` until it succeeds, at most [`ATTEMPTS`] times. Each call first waits until
    /// the part may read `bytes` more, and each failure reduces the number of reads in flight.
    fn with_attempts(&self, bytes: usize, mut attempt: impl FnMut() -> Result<()>) -> Result<()> {
        for failures in 0..ATTEMPTS {
            let asked = Instant::now();
            let is_held_back = |state: &mut State| {
                state.parts.open_part(self.number).is_some()
                    && !state.parts.has_room_for(self.number, bytes, state.pace.width)
            };
            drop(self.shared.room_made.wait_while(lock(&self.shared.state), is_held_back));
            let epoch = self.update(|_| ())?.pace.epoch;
            // Waiting for memory counts as reading time. This lowers the measured rate of skipping,
            // and so favours whole reads, in a file where most of the bytes are needed.
            self.busy.set(self.busy.get() + asked.elapsed());
            if attempt().is_ok() {
                return Ok(());
            }
            self.update(|_| ())?.pace.back_off(epoch, Instant::now());
            thread::sleep(FIRST_PAUSE * (1 << failures));
        }
        Err(given_up())
    }

    fn note_read(&self, offset: u64, bytes: usize, timer: ReadTimer) {
        let (took, profile) = (timer.elapsed(), self.shared.profile);
        let has_waited = profile.is_remote || !timer.storage_delay(bytes).is_zero();
        self.busy.set(self.busy.get() + took);
        self.has_waited.set(self.has_waited.get() || has_waited);
        lock(&self.shared.state).gauge.note_read_ahead(offset, has_waited);
    }

    /// Applies `change` to this scout's part, and wakes the reader if that ends its wait. Fails if
    /// the part has been abandoned or the reader has passed it.
    fn update(&self, change: impl FnOnce(&mut Part)) -> Result<MutexGuard<'_, State>> {
        let mut state = lock(&self.shared.state);
        let (wanted, epoch) = (state.parts.wanted.clone(), state.pace.epoch);
        let part = state.parts.open_part(self.number).ok_or_else(given_up)?;
        let was_awaited = part.is_awaited(&wanted);
        part.heard = (Instant::now(), epoch);
        change(part);
        if was_awaited && !part.is_awaited(&wanted) {
            self.shared.arrived.notify_one();
        }
        state.report_progress();
        Ok(state)
    }

    /// Tells [`pace`](super::pace) that the reads since the last sample covered `advanced` bytes.
    fn sample(&self, state: &mut State, epoch: u64, advanced: u64) {
        let storage = &self.shared.storage;
        let sample = Sample { epoch, advanced, took: self.busy.take() };
        let (most_reads, latency) = (storage.most_reads(), storage.latency());
        let stride = state.route.as_ref().map(|_| state.parts.stride);
        state.pace.note(&sample, Conditions { now: Instant::now(), most_reads, latency, stride });
        if let Some(latency) = latency.filter(|_| !state.pace.skips) {
            let may_grow = state.pace.rests_until.is_none() && state.pace.width < most_reads;
            state.parts.fit_whole_length(&sample, latency, state.pace.width, may_grow);
        }
        self.shared.start_scouts(state);
    }

    fn close(&self) {
        let mut state = lock(&self.shared.state);
        if let Some(part) = state.parts.open_part(self.number) {
            part.is_open = false;
        }
        if thread::panicking() {
            state.scouts -= 1;
        } else {
            state.idle_scouts += 1;
        }
        self.shared.arrived.notify_one();
        self.shared.room_made.notify_all();
    }
}

impl Courier for Scout<'_> {
    fn fetch(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let length = out.len();
        self.with_attempts(length, || {
            let timer = ReadTimer::start();
            self.shared.storage.read_ahead(offset..offset + length as u64)?.read_exact(out)?;
            self.note_read(offset, length, timer);
            Ok(())
        })
    }

    fn pass_on(&self, start: u64, bytes: Vec<u8>) -> Result<()> {
        self.kept.set(self.kept.get() + bytes.len() as u64);
        let mut state = lock(&self.shared.state);
        let part = state.parts.open_part(self.number).ok_or_else(given_up)?;
        part.add(Piece { start, bytes, spares: None });
        Ok(())
    }
}
