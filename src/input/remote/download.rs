//! One object as an unbroken stream, over as many requests as it takes.

use std::{
    io::{self, Read},
    sync::Arc,
};

use libdeflater::Crc;
use reqwest::{StatusCode, blocking::Response};

use super::{
    client::failed,
    object::Object,
    refusal::unexpected,
    retry::Failure,
    version::{Version, changed, ended_early, range_from, size_in_range},
};
use crate::error::Result;

pub(super) struct Download {
    object: Arc<Object>,
    body: Option<Body>,
    /// What the first response said of the object, and the size from any later one.
    version: Version,
    position: u64,
    /// The checksum of the bytes before `position`, if all of them came this way.
    checksum: Option<Crc>,
}

struct Body {
    response: Response,
    /// Where in the object the body stops, if it holds only a range.
    end: Option<u64>,
}

impl Download {
    pub(super) fn start(object: Arc<Object>) -> Result<Self> {
        let response = object.patience.retry(|| object.get(&Vec::new()))?;
        let end = match response.status() {
            StatusCode::OK | StatusCode::NON_AUTHORITATIVE_INFORMATION => None,
            StatusCode::PARTIAL_CONTENT => Some(range_from(&response, 0)?.end),
            status => return Err(unexpected(status)),
        };
        let version = Version::of(&response);
        Ok(Self {
            object,
            body: Some(Body { response, end }),
            version,
            position: 0,
            checksum: Some(Crc::new()),
        })
    }

    /// The rest of the object. Only if `version` is strong may it be joined to bytes read before.
    pub(super) fn from(object: Arc<Object>, version: Version, position: u64) -> Self {
        Self { object, body: None, version, position, checksum: None }
    }

    pub(super) fn version(&self) -> &Version {
        &self.version
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    fn read_once(&mut self, out: &mut [u8]) -> Result<usize, Failure> {
        loop {
            if self.version.size == Some(self.position) {
                return Ok(0);
            }
            let Some(mut body) = self.body.take() else {
                self.body = self.request()?;
                continue;
            };
            // A range says nothing of what follows it, so only a size or a 416 ends the object.
            let left = body.end.or(self.version.size).map(|end| end.saturating_sub(self.position));
            if left == Some(0) {
                continue;
            }
            let most = left.map_or(out.len(), |left| left.min(out.len() as u64) as usize);
            let count =
                body.response.read(&mut out[..most]).map_err(|error| Failure::of_body(&error))?;
            match (count, left) {
                (0, Some(_)) => return Err(ended_early()),
                (0, None) => self.version.size = Some(self.position),
                _ => self.body = Some(body),
            }
            self.position += count as u64;
            self.checksum.iter_mut().for_each(|checksum| checksum.update(&out[..count]));
            return Ok(count);
        }
    }

    /// A body that goes on from `position`, or `None` if the object ends there.
    fn request(&mut self) -> Result<Option<Body>, Failure> {
        // If an answer cannot show a change of the object, fetching the known bytes again can.
        let wants_range =
            self.position > 0 && (self.version.is_strong() || self.checksum.is_none());
        let range = format!("bytes={}-", self.position);
        let mut response =
            self.object.get(&Vec::from_iter(wants_range.then_some(("range", range))))?;
        let mut end = None;
        match response.status() {
            StatusCode::OK => {}
            StatusCode::PARTIAL_CONTENT if wants_range || self.position == 0 => {
                end = Some(range_from(&response, self.position)?.end);
            }
            StatusCode::PARTIAL_CONTENT => {
                return Err(failed("the server sent a range unasked").into());
            }
            StatusCode::RANGE_NOT_SATISFIABLE if wants_range => {
                return self.end_here(&response).and(Ok(None));
            }
            status => return Err(unexpected(status).into()),
        }
        let later = Version::of(&response);
        self.version.check(&later)?;
        self.version.size = self.version.size.or(later.size);
        if self.version.size.is_some_and(|size| size < self.position) {
            return Err(changed());
        }
        if end.is_none() {
            self.skip_known_start(&mut response)?;
        }
        Ok(Some(Body { response, end }))
    }

    /// The server has nothing from `position` on: the object ends here, or has shrunk.
    fn end_here(&mut self, refusal: &Response) -> Result<(), Failure> {
        if self.version.size.is_some()
            || size_in_range(refusal).is_some_and(|size| size != self.position)
        {
            return Err(changed());
        }
        // A refusal need not name the version, but an answer with the last byte does.
        let last = self.position - 1;
        let mut response = self.object.get(&vec![("range", format!("bytes={last}-"))])?;
        let later = Version::of(&response);
        match response.status() {
            StatusCode::PARTIAL_CONTENT if range_from(&response, last)?.end == self.position => {}
            StatusCode::OK if later.size == Some(self.position) => {
                self.skip_known_start(&mut response)?
            }
            _ => return Err(changed()),
        }
        self.version.size = Some(self.position);
        self.version.check(&later).inspect_err(|_| self.version.size = None)
    }

    /// The server starts over, so what was already passed on must come again, and be the same.
    fn skip_known_start(&self, response: &mut Response) -> Result<(), Failure> {
        let (mut known, mut checksum) = (response.take(self.position), Crc::new());
        let mut buffer = vec![0; 1 << 16];
        while known.limit() > 0 {
            match known.read(&mut buffer).map_err(|error| Failure::of_body(&error))? {
                0 => return Err(ended_early()),
                count => checksum.update(&buffer[..count]),
            }
        }
        let is_same = self.checksum.as_ref().is_none_or(|known| known.sum() == checksum.sum());
        if is_same { Ok(()) } else { Err(changed()) }
    }
}

impl Read for Download {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if out.is_empty() {
            return Ok(0);
        }
        let read = self.object.clone().patience.retry(|| self.read_once(out));
        Ok(read.map_err(|error| error.at(format_args!("byte {}", self.position)))?)
    }
}
