//! Plans the reads of a [scout that skips](super), so that it makes few requests and fetches little
//! more than the needed bytes of each CRAM container.
//!
//! The needed bytes are grouped into a few ranges called *runs*. A run includes any gaps that are
//! cheaper to read than to skip. Neighbouring containers are much alike, so the read that starts a
//! container's nth run fetches about as many bytes as the nth run of the previous containers had.

use std::{io, mem, ops::Range};

use crate::{
    error::{Error, Result},
    input::{ContainerBytes, storage::Profile},
};

/// Each read in a container fetches at least this many bytes more than are asked for. That is
/// enough for the header of the next block or container.
const LEAST_BYTES: u64 = 600;

/// Tells read-ahead where a format's containers start and which of their bytes are needed. A wrong
/// answer only costs time, because missing bytes are read from the storage when they are needed.
pub(crate) trait Route: Send + Sync {
    /// Returns the most bytes that it takes to recognise the start of a container.
    fn start_bytes(&self) -> usize;

    /// Returns the offset in `bytes` at which the first container probably starts.
    fn find_start(&self, bytes: &[u8]) -> Option<usize>;

    /// Reads the needed bytes of the container with which `source` begins, and returns the length
    /// of that container.
    fn follow(&self, source: &mut dyn ContainerBytes) -> Result<usize>;
}

/// What a [`Probe`] needs from its scout: to fetch bytes, and to pass them on to the reader.
pub(super) trait Courier {
    fn fetch(&self, offset: u64, out: &mut [u8]) -> Result<()>;

    fn pass_on(&self, offset: u64, bytes: Vec<u8>) -> Result<()>;
}

/// The buffered view of the storage through which a [`Route`] reads one container after another.
pub(super) struct Probe<'a> {
    courier: &'a dyn Courier,
    size: u64,
    profile: Profile,
    /// The offset of the current container.
    origin: u64,
    buffer: Vec<u8>,
    buffer_start: u64,
    runs: Vec<Range<u64>>,
    /// The buffered range that the route has asked for and that is yet to be passed to the reader.
    /// Other bytes are dropped, so that scouts can get further ahead within the memory budget.
    needed: Range<u64>,
    /// The length that each run is expected to have.
    pub(super) expected: Vec<u64>,
}

impl<'a> Probe<'a> {
    pub(super) fn new(courier: &'a dyn Courier, size: u64, profile: Profile) -> Self {
        let (origin, buffer, buffer_start, runs, needed, expected) = Default::default();
        Self { courier, size, profile, origin, buffer, buffer_start, runs, needed, expected }
    }

    /// Looks for a container that starts in about the next `step` bytes from `offset`. Returns its
    /// offset and `true`, or else the offset at which to search on and `false`.
    pub(super) fn search(
        &mut self,
        route: &dyn Route,
        offset: u64,
        step: u64,
    ) -> Result<(u64, bool)> {
        let next = self.size.min(offset + step);
        let range = offset..self.size.min(next + route.start_bytes() as u64);
        self.forget_before(offset);
        self.hold(&range, range.end)?;
        Ok(route
            .find_start(self.held(&range))
            .map_or((next, false), |start| (offset + start as u64, true)))
    }

    /// Passes on the needed bytes of the container at `offset`, and returns the next one's offset.
    pub(super) fn follow(&mut self, route: &dyn Route, offset: u64) -> Result<u64> {
        self.origin = offset;
        self.runs.clear();
        self.forget_before(offset);
        self.need(0..self.len().min(LEAST_BYTES as usize))?;
        let (length, passed_on) = (route.follow(self), self.pass_on_needed());
        let length = passed_on.and(length)?;
        self.expected.resize(self.runs.len(), 0);
        for (expected, run) in self.expected.iter_mut().zip(&self.runs) {
            // The estimate rises at once and falls slowly, because a read that is too short costs
            // another round trip, while one that is too long costs only a few bytes.
            *expected = (run.end - run.start).max(*expected - *expected / 8);
        }
        Ok(self.size.min(offset + length as u64))
    }

    fn pass_on_needed(&mut self) -> Result<()> {
        match mem::take(&mut self.needed) {
            needed if needed.is_empty() => Ok(()),
            needed => self.courier.pass_on(needed.start, self.held(&needed).to_vec()),
        }
    }

    fn buffer_end(&self) -> u64 {
        self.buffer_start + self.buffer.len() as u64
    }

    fn forget_before(&mut self, offset: u64) {
        if (self.buffer_start..self.buffer_end()).contains(&offset) {
            self.buffer.drain(..(offset - self.buffer_start) as usize);
        } else {
            self.buffer.clear();
        }
        self.buffer_start = offset;
    }

    /// Makes sure that the buffer holds `range`. If that takes a read, it reads up to `read_end`.
    fn hold(&mut self, range: &Range<u64>, read_end: u64) -> Result<()> {
        if range.start < self.buffer_start
            || range.start > self.buffer_end() + self.profile.gap_bytes
        {
            self.forget_before(range.start);
        }
        if range.end > self.buffer_end() {
            let (start, held) = (self.buffer_end(), self.buffer.len());
            let length = (self.size.min(read_end) - self.buffer_start) as usize;
            if length > self.profile.budget / 16 {
                return Err(given_up());
            }
            self.buffer.resize(length, 0);
            let fetched = self.courier.fetch(start, &mut self.buffer[held..]);
            fetched.inspect_err(|_| self.buffer.truncate(held))?;
        }
        Ok(())
    }

    fn held(&self, range: &Range<u64>) -> &[u8] {
        &self.buffer
            [(range.start - self.buffer_start) as usize..(range.end - self.buffer_start) as usize]
    }
}

impl ContainerBytes for Probe<'_> {
    fn len(&self) -> usize {
        usize::try_from(self.size - self.origin).unwrap_or(usize::MAX)
    }

    fn read(&mut self, range: Range<usize>) -> Result<&[u8]> {
        let range = self.origin + range.start as u64..self.origin + range.end as u64;
        let gap = self.profile.gap_bytes;
        if !(self.needed.start..=self.needed.end + gap / 32).contains(&range.start) {
            self.pass_on_needed()?;
        }
        if self.needed.is_empty() && self.buffer.len() > self.profile.budget / 128 {
            self.forget_before(range.start);
        }
        match self.runs.last_mut() {
            Some(run) if range.start <= run.end + gap => run.end = run.end.max(range.end),
            _ => {
                self.forget_before(range.start);
                self.runs.push(range.clone());
            }
        }
        let index = self.runs.len() - 1;
        let expected = self.expected.get(index).map_or(gap, |length| length + length / 16);
        let expected_end = self.runs[index].start + expected;
        let read_end = if range.end <= expected_end { expected_end } else { range.end + gap / 2 };
        self.hold(&range, read_end.max(range.end + LEAST_BYTES))?;
        self.needed = match self.needed.is_empty() {
            true => range.clone(),
            false => self.needed.start..self.needed.end.max(range.end),
        };
        Ok(self.held(&range))
    }

    fn need(&mut self, range: Range<usize>) -> Result<()> {
        self.read(range).map(drop)
    }
}

pub(super) fn given_up() -> Error {
    io::Error::other("the part is left to the reader").into()
}
