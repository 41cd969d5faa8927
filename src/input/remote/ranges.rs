//! Reads one version of an object with parallel HTTP range requests, and falls back on the
//! *stream*, which is a single download that runs to the object's end. A [`Race`] decides which of
//! the two is used at any time.
//!
//! While range requests do the work, the stream stays open in reserve. From time to time it is
//! replaced by a *nearer stream*, which starts at the reader's position. So if new requests start
//! to fail, as when a token expires, an open transfer is left that can finish the object.

use std::{
    io::{self, Read},
    ops::Range,
    sync::{Arc, Mutex, atomic::Ordering::Relaxed},
    thread,
    time::{Duration, Instant},
};

use super::{
    client::failed, download::Download, object::Object, race::Race, retry::Failure,
    version::Version,
};
use crate::{
    error::Result,
    input::storage::{Profile, Storage},
    parallel::{Permit, Permits, lock},
};

/// How often the idle stream is replaced. A server may close a connection after 20 idle seconds.
const RESERVE_LIFE: Duration = Duration::from_secs(10);
/// The time between requests for a nearer stream while the old one is catching up with the reader.
const RETRY_PERIOD: Duration = Duration::from_secs(1);
/// A nearer stream is requested if the stream is more than this many bytes behind the reader.
const LAG_WORTH_A_REQUEST: u64 = 1 << 20;

pub(super) const PROFILE: Profile =
    Profile { is_remote: true, budget: 80 << 20, piece_bytes: 256 << 10, gap_bytes: 8 << 10 };

pub(super) struct Ranges {
    object: Arc<Object>,
    version: Version,
    size: u64,
    stream: Mutex<Download>,
    connections: Permits,
    spare: usize,
    state: Mutex<State>,
}

struct State {
    race: Race,
    /// A newly opened stream that has yet to replace the old one.
    nearer: Option<Download>,
    /// When the last request for a nearer stream ended, or `None` while one is under way.
    renewed: Option<Instant>,
    /// A temporary limit on open range requests, set by a response with `Retry-After`. It holds the
    /// number of other requests that were open then, the time of the response, and the wait.
    room: (usize, Instant, Duration),
}

impl Ranges {
    /// `spare` is the number of connections that are allowed besides the stream's.
    pub(super) fn new(object: Arc<Object>, stream: Download, size: u64, spare: usize) -> Arc<Self> {
        let (now, race, version) = (Instant::now(), Race::new(size), stream.version.clone());
        let state =
            State { race, nearer: None, renewed: Some(now), room: (0, now, Duration::ZERO) };
        let (stream, connections, state) = (stream.into(), Permits::new(spare), state.into());
        let ranges = Arc::new(Self { object, version, size, stream, connections, spare, state });
        // Fetch the last byte in the background, to learn whether ranges work and their latency.
        let asker = ranges.clone();
        let try_range = move || asker.open(size - 1..size).map(|mut range| range.read(&mut [0]));
        let _ = thread::Builder::new().spawn(try_range);
        ranges
    }

    /// Returns how many range requests may be open now.
    fn room(&self) -> usize {
        let (room, since, wait) = lock(&self.state).room;
        if since.elapsed() < wait { room } else { self.spare }
    }

    fn open(&self, range: Range<u64>) -> Result<Connection<'_>> {
        if self.room() == 0 {
            return Err(failed("the server has asked for a pause"));
        }
        let (permit, began) = (self.connections.take(), Instant::now());
        let mut download = Download::new(self.object.clone(), self.version.clone(), Some(range));
        let (opened, took, mut state) = (download.connect(), began.elapsed(), lock(&self.state));
        if let Err(Failure::Outage(_, Some(wait))) = opened {
            let others = self.spare - self.connections.free() - 1;
            state.room = (others, Instant::now(), wait);
        }
        opened?;
        state.race.latency = Some(state.race.latency.map_or(took, |least| least.min(took)));
        Ok(Connection { download, _permit: permit })
    }

    /// Switches `stream` to any nearer one that has arrived, and requests another from `offset` on
    /// if the last such request ended at least `least_age` ago. The request runs on a thread of its
    /// own, because the server may never answer.
    fn renew(self: &Arc<Self>, stream: &mut Download, offset: u64, least_age: Duration) {
        let mut state = lock(&self.state);
        state.nearer.take().into_iter().for_each(|nearer| stream.take_over(nearer, offset));
        if state.renewed.take_if(|renewed| renewed.elapsed() >= least_age).is_some() {
            let ranges = self.clone();
            let _ = thread::Builder::new().spawn(move || {
                let nearer = ranges.open(offset..ranges.size).ok().map(|it| it.download);
                let mut state = lock(&ranges.state);
                (state.nearer, state.renewed) = (nearer, Some(Instant::now()));
            });
        }
    }
}

impl Storage for Arc<Ranges> {
    fn size(&self) -> u64 {
        self.size
    }

    fn profile(&self) -> Profile {
        PROFILE
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let range = self.read_ahead(offset..offset + out.len() as u64);
        range.and_then(|mut it| Ok(it.read_exact(out)?)).or_else(|_| self.read_on(offset, out))
    }

    fn read_on(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let (mut stream, mut least_age) = (lock(&self.stream), Duration::ZERO);
        stream.seek(offset);
        while stream.lag() > LAG_WORTH_A_REQUEST && stream.catch_up().is_ok() {
            self.renew(&mut stream, offset, std::mem::replace(&mut least_age, RETRY_PERIOD));
        }
        // If the file on the server is overwritten in place, even an open transfer delivers the new
        // bytes. So the read fails once any response has shown another size.
        match stream.read_exact(out) {
            Ok(()) if self.object.is_replaced.load(Relaxed) => Err(stream.changed()),
            read => Ok(read?),
        }
    }

    fn read_ahead(&self, range: Range<u64>) -> Result<Box<dyn Read + '_>> {
        match self.most_reads() {
            0 => Err(failed("it is the stream's turn")),
            _ => Ok(Box::new(self.open(range)?)),
        }
    }

    fn most_reads(&self) -> usize {
        let is_racing = lock(&self.state).race.credit.is_some();
        if is_racing { self.room() } else { 0 }
    }

    fn latency(&self) -> Option<Duration> {
        lock(&self.state).race.latency
    }

    fn note_headway(&self, offset: u64, done: u64, waited: Duration) {
        lock(&self.state).race.note(self.size - done, waited, Instant::now());
        if let Ok(mut stream) = self.stream.try_lock()
            && self.most_reads() > 0
            && offset < self.size
        {
            self.renew(&mut stream, offset, RESERVE_LIFE);
        }
    }
}

/// A download that counts as one of the allowed connections for as long as it exists.
pub(super) struct Connection<'a> {
    pub(super) download: Download,
    pub(super) _permit: Permit<'a>,
}

impl Read for Connection<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.download.read(out)
    }
}
