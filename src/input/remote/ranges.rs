//! One version of an object, read at any offset.
//!
//! The first request's stream is read on until a second connection has shown, while the first is
//! still open, that the server allows both and gives ranges. If it never does, nothing is lost.

use std::{
    io::{self, Read},
    ops::Range,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use reqwest::{StatusCode, blocking::Response};

use super::{
    client::failed,
    download::Download,
    expiry::Expiry,
    object::Object,
    retry::Failure,
    version::{Version, changed, ended_early, range_from},
};
use crate::{
    error::{Error, Result},
    input::storage::{Profile, Storage},
    parallel::{Permit, Permits, lock},
};

pub(super) struct Ranges {
    server: Arc<Server>,
    size: u64,
    connections: usize,
    expiry: Expiry,
    /// The stream that serves reads in order, until ranges are proved and again once the URL is about to expire.
    stream: Mutex<Option<Download>>,
    free_connections: Permits,
}

struct Server {
    object: Arc<Object>,
    version: Version,
    gives_ranges: AtomicBool,
    latency: Mutex<Option<Duration>>,
}

impl Server {
    /// A body that starts with the first byte of `range`, and where it ends.
    fn request(&self, range: &Range<u64>) -> Result<(Response, u64), Failure> {
        let asked = format!("bytes={}-{}", range.start, range.end - 1);
        let condition = self.version.condition().map(|(name, value)| (name, value.into()));
        let began = Instant::now();
        let response =
            self.object.get(&[("range", asked)].into_iter().chain(condition).collect())?;
        let (mut latency, took) = (lock(&self.latency), began.elapsed());
        *latency = Some(latency.map_or(took, |least| least.min(took)));
        if !response.status().is_success() {
            return Err(changed());
        }
        self.version.check(&Version::of(&response))?;
        if response.status() != StatusCode::PARTIAL_CONTENT {
            return Err(failed("the server has stopped giving ranges").into());
        }
        let end = range_from(&response, range.start)?.end.min(range.end);
        Ok((response, end))
    }
}

impl Ranges {
    pub(super) fn new(
        object: Arc<Object>,
        stream: Download,
        size: u64,
        connections: usize,
        expiry: Expiry,
    ) -> Self {
        let version = stream.version().clone();
        let server = Arc::new(Server {
            object,
            version,
            gives_ranges: AtomicBool::new(false),
            latency: Mutex::default(),
        });
        let asker = server.clone();
        let try_range = move || {
            let answer = asker.request(&(size - 1..size));
            let is_given = answer
                .is_ok_and(|(response, _)| response.bytes().is_ok_and(|byte| byte.len() == 1));
            asker.gives_ranges.store(is_given, Relaxed);
        };
        if !expiry.is_near() {
            let _ = thread::Builder::new().spawn(try_range);
        }
        let free_connections = Permits::new(connections);
        Self {
            server,
            size,
            connections,
            expiry,
            stream: Mutex::new(Some(stream)),
            free_connections,
        }
    }

    fn reader(&self, range: Range<u64>) -> RangeReader<'_> {
        RangeReader {
            server: &self.server,
            range,
            body: None,
            _connection: self.free_connections.take(),
        }
    }

    /// Returns whether the stream is there to be read, and has not passed `offset`.
    fn read_stream(&self, offset: u64, out: &mut [u8]) -> Result<bool> {
        let mut stream = lock(&self.stream);
        if stream.is_none() && self.expiry.is_near() {
            *stream = Some(Download::from(
                self.server.object.clone(),
                self.server.version.clone(),
                offset,
            ));
        }
        let Some(stream) = stream.as_mut().filter(|stream| stream.position() <= offset) else {
            return Ok(false);
        };
        let (_connection, unwanted) = (self.free_connections.take(), offset - stream.position());
        io::copy(&mut stream.take(unwanted), &mut io::sink())?;
        Ok(stream.read_exact(out).map(|()| true)?)
    }
}

impl Storage for Ranges {
    fn size(&self) -> u64 {
        self.size
    }

    fn profile(&self) -> Profile {
        Profile {
            is_remote: true,
            budget: 80 << 20,
            piece_bytes: 256 << 10,
            gap_bytes: 8 << 10,
            always_skips: false,
        }
    }

    fn read_at(&self, offset: u64, mut out: &mut [u8]) -> Result<()> {
        if self.read_stream(offset, out)? {
            return Ok(());
        }
        let mut reader = self.reader(offset..offset + out.len() as u64);
        while !out.is_empty() {
            let read = self.server.object.patience.retry(|| reader.read_once(out));
            let count =
                read.map_err(|error| error.at(format_args!("byte {}", reader.range.start)))?;
            out = &mut out[count..];
        }
        Ok(())
    }

    fn read_ahead(&self, range: Range<u64>) -> Result<Box<dyn Read + '_>> {
        if self.most_reads() == 0 {
            return Err(failed("the URL is about to expire"));
        }
        if let Ok(mut stream) = self.stream.try_lock() {
            *stream = None;
        }
        Ok(Box::new(self.reader(range)))
    }

    fn most_reads(&self) -> usize {
        if self.server.gives_ranges.load(Relaxed) && !self.expiry.is_near() {
            self.connections
        } else {
            0
        }
    }

    fn latency(&self) -> Option<Duration> {
        *lock(&self.server.latency)
    }
}

struct RangeReader<'a> {
    server: &'a Server,
    /// What is still to come.
    range: Range<u64>,
    /// The open response, and where it ends: a server may send less than it was asked for.
    body: Option<(Response, u64)>,
    _connection: Permit<'a>,
}

impl RangeReader<'_> {
    fn read_once(&mut self, out: &mut [u8]) -> Result<usize, Failure> {
        if self.range.is_empty() || out.is_empty() {
            return Ok(0);
        }
        let (mut response, end) = match self.body.take() {
            Some(body) => body,
            None => self.server.request(&self.range)?,
        };
        let most = (end - self.range.start).min(out.len() as u64) as usize;
        let count = response.read(&mut out[..most]).map_err(|error| Failure::of_body(&error))?;
        if count == 0 {
            return Err(ended_early());
        }
        self.range.start += count as u64;
        if self.range.start < end {
            self.body = Some((response, end));
        } else {
            // Only a body that was read to its end leaves its connection for the next request.
            let _ = response.read(&mut [0]);
        }
        Ok(count)
    }
}

impl Read for RangeReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        Ok(self.read_once(out).map_err(Error::from)?)
    }
}
