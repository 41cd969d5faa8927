//! Downloads one version of an object, or a range of it, and resumes after a broken connection.
//!
//! A download of the whole object is called the *stream*, and is retried when it fails. A range
//! normally gets one attempt, because the stream can deliver the same bytes.
//!
//! Bytes of two versions must never be mixed. If the object has a [validator](Version::validator),
//! the stream resumes with an HTTP range request. Otherwise it starts again from the first byte,
//! and a checksum shows whether the repeated bytes are the same as before.

use std::{
    io::{self, Read},
    ops::Range,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use libdeflater::Crc;
use reqwest::blocking::Response;

use super::{
    client::failed,
    object::Object,
    retry::{Failure, briefly},
    version::{Version, is_part, range_in},
};
use crate::{
    error::{Error, Result},
    input::LOST_VERSION,
};

/// After this many consecutive refusals to resume, the stream starts again from the first byte.
const MOST_REFUSED_RANGES: u32 = 3;

pub(super) struct Download {
    object: Arc<Object>,
    /// What the first response said about the object. A missing size is taken from a later one.
    pub(super) version: Version,
    position: u64,
    /// The end of the range, or `None` for the stream.
    end: Option<u64>,
    body: Option<Body>,
    /// The CRC32 of the bytes before `position`, or `None` for a range or after a seek.
    checksum: Option<Crc>,
    has_read: bool,
    refused_ranges: u32,
}

/// The body of one response. Its `position` and `end` are offsets in the object.
struct Body {
    response: Response,
    position: u64,
    end: Option<u64>,
    /// The CRC32 of the bytes that were discarded to catch up with the download's position.
    dropped: Crc,
}

impl Body {
    /// Fails if `response` holds a range that does not begin at `start`. A response that is not a
    /// range is treated as the whole object.
    fn new(response: Response, start: u64) -> Result<Self> {
        let (mut position, mut end) = (0, response.content_length());
        if is_part(&response) {
            let range = range_in(&response).filter(|it| it.start == start && !it.is_empty());
            let wrong = || failed("the server sent another range than was asked for");
            (position, end) = (start, Some(range.ok_or_else(wrong)?.end));
        }
        Ok(Self { response, position, end, dropped: Crc::new() })
    }

    fn read(&mut self, out: &mut [u8], until: Option<u64>) -> Result<usize, Failure> {
        let left = self.end.into_iter().chain(until).min().map(|end| end - self.position);
        let most = left.map_or(out.len(), |left| left.min(out.len() as u64) as usize);
        let count = self.response.read(&mut out[..most]).map_err(|it| Failure::of_body(&it))?;
        self.position += count as u64;
        if self.end == Some(self.position) {
            // The client reuses a connection only after a read has met the end of the body.
            let _ = self.response.read(&mut [0]);
        }
        if count == 0 && left.is_some() { Err(ended_early()) } else { Ok(count) }
    }
}

impl Download {
    /// Starts the stream. The first request is retried unless the object `is_optional`.
    pub(super) fn start(object: Arc<Object>, is_optional: bool) -> Result<Self> {
        let get = || object.get(&Vec::new());
        let response = if is_optional { get()? } else { object.patience.retry(get)? };
        let stream = Self::new(object, Version::of(&response), None);
        Ok(Self { body: Some(Body::new(response, 0)?), checksum: Some(Crc::new()), ..stream })
    }

    pub(super) fn new(object: Arc<Object>, version: Version, range: Option<Range<u64>>) -> Self {
        let (position, end) = range.map_or((0, None), |range| (range.start, Some(range.end)));
        let (body, checksum, has_read, refused_ranges) = Default::default();
        Self { object, version, position, end, body, checksum, has_read, refused_ranges }
    }

    /// Moves to `offset`. This discards the checksum, so the version must have a validator to show
    /// that later responses are of the same bytes.
    pub(super) fn seek(&mut self, offset: u64) {
        self.body.take_if(|body| body.position > offset || body.end.is_some_and(|it| it <= offset));
        (self.position, self.checksum) = (offset, None);
    }

    /// Returns how many bytes of the open body must be discarded to reach the download's position.
    pub(super) fn lag(&self) -> u64 {
        self.body.as_ref().map_or(0, |body| self.position - body.position)
    }

    /// Moves to `offset` and reads on from the open response of `other`. Does nothing if that
    /// response is behind the current one or has passed `offset`.
    pub(super) fn take_over(&mut self, other: Self, offset: u64) {
        if (self.position - self.lag()..=offset).contains(&other.position) {
            (self.body, self.position) = (other.body, offset);
        }
    }

    /// Reads and discards some of the [lag](Self::lag). If the download has a checksum, the
    /// discarded bytes must match it once they are all read.
    pub(super) fn catch_up(&mut self) -> Result<(), Failure> {
        let (Some(mut body), mut bytes) = (self.body.take(), [0; 1 << 16]) else { return Ok(()) };
        let count = body.read(&mut bytes, Some(self.position))?;
        body.dropped.update(&bytes[..count]);
        let known = self.checksum.as_ref().filter(|_| body.position == self.position);
        if known.is_some_and(|known| known.sum() != body.dropped.sum()) {
            return Err(self.changed().into());
        }
        self.body = Some(body);
        Ok(())
    }

    pub(super) fn connect(&mut self) -> Result<(), Failure> {
        let may_skip = self.version.validator().is_some() || self.checksum.is_none();
        let may_resume = self.end.is_none() && self.refused_ranges < MOST_REFUSED_RANGES;
        let is_resumed = may_skip && may_resume && self.position > 0;
        let body = match self.request(is_resumed || self.end.is_some()) {
            // A refusal to resume is retried, because the next attempt may reach another mirror, or
            // find that the server has a connection free.
            Err(Failure::Final(error)) if is_resumed => {
                self.refused_ranges += 1;
                return Err(Failure::Cut(error));
            }
            body => body?,
        };
        if body.position < self.position && self.has_read {
            let position = self.position;
            self.object.patience.say(format!("cannot go on from byte {position}; starting again"));
        }
        self.body = Some(body);
        Ok(())
    }

    fn request(&mut self, is_range: bool) -> Result<Body, Failure> {
        let last = self.end.map(|end| (end - 1).to_string()).unwrap_or_default();
        let mut headers = Vec::new();
        if is_range {
            headers.push(("range", format!("bytes={}-{last}", self.position)));
            headers.extend(self.version.validator().map(|it| ("if-range", it)));
        }
        let response = self.object.get(&headers)?;
        let later = Version::of(&response);
        let mut body = Body::new(response, if is_range { self.position } else { 0 })?;
        if self.version.size.zip(later.size).is_some_and(|(first, later)| first != later) {
            self.object.is_replaced.store(true, Relaxed);
            return Err(self.changed().into());
        }
        if !self.version.may_be(&later) {
            if body.position > 0 || self.checksum.is_none() {
                self.object.patience.say("the server has mirrors, or a newer version".into());
                return Err(self.changed().into());
            }
            // The validator differs, but this response starts at the first byte, so the checksum
            // will show whether the bytes differ too. From now on only the checksum can be trusted.
            self.version.forget_validator();
        }
        if self.end.is_some() && !is_part(&body.response) {
            return Err(failed("the server gives no ranges").into());
        }
        self.version.size = self.version.size.or(later.size);
        body.end = body.end.or(self.version.size);
        if body.end.is_some_and(|end| end < self.position) {
            return Err(self.changed().into());
        }
        Ok(body)
    }

    fn read_once(&mut self, out: &mut [u8]) -> Result<usize, Failure> {
        while !out.is_empty() && self.end.or(self.version.size) != Some(self.position) {
            match self.body.take_if(|body| body.position == self.position) {
                None if self.body.is_some() => self.catch_up()?,
                None => self.connect()?,
                Some(body) if body.end == Some(self.position) && self.version.size.is_some() => {}
                Some(body) if body.end == Some(self.position) => self.confirm_end(true)?,
                Some(mut body) => match body.read(out, self.end)? {
                    0 => self.confirm_end(false)?,
                    count => {
                        (self.has_read, self.refused_ranges) = (true, 0);
                        self.checksum.iter_mut().for_each(|it| it.update(&out[..count]));
                        (self.position, self.body) = (body.position, Some(body));
                        return Ok(count);
                    }
                },
            }
        }
        Ok(0)
    }

    /// Fills `out` from a range, with as many attempts as the stream would get. This is for a range
    /// that has no stream to fall back on.
    pub(super) fn fill_with_retries(&mut self, mut out: &mut [u8]) -> Result<()> {
        while !out.is_empty() {
            let read = self.object.clone().patience.retry(|| self.read_once(out));
            match read.map_err(|error| error.at(format_args!("byte {}", self.position)))? {
                0 => return Err(ended_early().into()),
                count => out = &mut out[count..],
            }
        }
        Ok(())
    }

    /// Checks that an object of unknown size ends at `position`, by requesting everything from the
    /// last byte on. This is needed because a broken connection looks the same as the end. If the
    /// server does not reveal the size, the check passes unless the previous response was only a
    /// range (`was_part`), which may have stopped before the object's end.
    fn confirm_end(&mut self, was_part: bool) -> Result<(), Failure> {
        let last_on = vec![("range", format!("bytes={}-", self.position.saturating_sub(1)))];
        let answer = briefly(|| self.object.get(&last_on));
        if let Err(Failure::Outage(error, _)) = &answer {
            self.object.patience.say(format!("no length was stated, and none can be had: {error}"));
        }
        let end = answer.ok().and_then(|response| {
            let later = Version::of(&response);
            let end = later.size.or(range_in(&response).map(|range| range.end));
            end.filter(|&end| end > self.position || self.version.may_be(&later))
        });
        if end.map_or(was_part, |end| end > self.position) {
            return Err(ended_early());
        }
        self.version.size = Some(self.position);
        Ok(())
    }

    /// Returns the error for an object that seems to have changed. Without a checksum, the cause
    /// may be just a mirror with another validator. The error's kind is then [`LOST_VERSION`],
    /// which tells the caller that reading the object again from the start may succeed.
    pub(super) fn changed(&self) -> Error {
        let kind = self.checksum.as_ref().map_or(LOST_VERSION, |_| io::ErrorKind::Other);
        io::Error::new(kind, "the object changed on the server while it was being read").into()
    }
}

fn ended_early() -> Failure {
    Failure::Cut(failed("the body is shorter than the server announced"))
}

impl Read for Download {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let read = match self.end {
            Some(_) => self.read_once(out).map_err(Error::from),
            None => self.object.clone().patience.retry(|| self.read_once(out)),
        };
        Ok(read.map_err(|error| error.at(format_args!("byte {}", self.position)))?)
    }
}
