//! One object as an unbroken stream, over as many requests as it takes.

use std::{
    io::{self, Read},
    thread,
    time::Duration,
};

use libdeflater::Crc;
use reqwest::{
    StatusCode,
    blocking::{Client, Response},
    header::{self, HeaderName},
};

use super::{
    client::{self, Failure, failed, invalid_url},
    s3,
};
use crate::{
    error::{Error, Result},
    input::url::Url,
};

/// Attempts in a row that bring no new byte.
const MOST_ATTEMPTS: u32 = 6;
const FIRST_BACK_OFF: Duration = Duration::from_millis(200);

pub(crate) struct Download {
    client: &'static Client,
    target: Target,
    response: Option<Response>,
    /// What the first response said of the object.
    version: Option<Version>,
    position: u64,
    /// Of the bytes before `position`.
    checksum: Crc,
}

enum Target {
    Web(reqwest::Url),
    S3(s3::Object),
}

struct Version {
    size: Option<u64>,
    etag: Option<String>,
    modified: Option<String>,
}

impl Download {
    pub(in crate::input) fn start(url: &Url, timeout: Duration) -> Result<Self> {
        let target = match url.scheme.as_str() {
            "http" | "https" => Target::Web(
                format!("{}://{}", url.scheme, url.rest).parse().map_err(|_| invalid_url())?,
            ),
            "s3" => Target::S3(s3::Object::new(url)?),
            _ => {
                return Err(Error::unsupported(
                    "only http://, https:// and s3:// URLs are read; pipe others in",
                ));
            }
        };
        let client = client::shared(matches!(target, Target::S3(_)), timeout)?;
        let mut download = Self {
            client,
            target,
            response: None,
            version: None,
            position: 0,
            checksum: Crc::new(),
        };
        download.response = Some(download.with_retries(Self::request)?);
        Ok(download)
    }

    pub(crate) fn size(&self) -> Option<u64> {
        self.version.as_ref()?.size
    }

    fn with_retries<T>(
        &mut self,
        mut attempt: impl FnMut(&mut Self) -> Result<T, Failure>,
    ) -> Result<T> {
        let mut attempts = 0;
        loop {
            attempts += 1;
            match attempt(self) {
                Ok(value) => return Ok(value),
                Err(Failure::Final(error)) => return Err(error),
                Err(Failure::Passing(error)) if attempts == MOST_ATTEMPTS => {
                    return Err(error.at(format_args!("gave up after {attempts} attempts")));
                }
                Err(Failure::Passing(_)) => thread::sleep(FIRST_BACK_OFF * (1 << (attempts - 1))),
            }
        }
    }

    fn read_once(&mut self, out: &mut [u8]) -> Result<usize, Failure> {
        let mut response = match self.response.take() {
            Some(response) => response,
            None => self.request()?,
        };
        let count = response.read(out).map_err(|error| Failure::of_transfer(&error))?;
        if count == 0 && self.size().is_some_and(|size| self.position < size) {
            return Err(ended_early());
        }
        self.response = Some(response);
        self.position += count as u64;
        self.checksum.update(&out[..count]);
        Ok(count)
    }

    /// A response whose body goes on from `position`.
    fn request(&mut self) -> Result<Response, Failure> {
        // A range is asked for only if the answer can show whether the object has changed.
        let wants_range =
            self.position > 0 && self.version.as_ref().is_some_and(Version::is_identifying);
        let mut response = self.send(wants_range)?;
        let mut version = Version::of(&response);
        let is_partial = response.status() == StatusCode::PARTIAL_CONTENT;
        if is_partial {
            let range = content_range(&response).filter(|&(start, _)| start == self.position);
            version.size =
                range.ok_or_else(|| failed("the server sent another range than was asked for"))?.1;
        }
        match &self.version {
            Some(first) if !first.agrees_with(&version) => return Err(changed()),
            Some(_) => {}
            None => self.version = Some(version),
        }
        if !is_partial {
            self.skip_known_start(&mut response)?;
        }
        Ok(response)
    }

    fn send(&mut self, wants_range: bool) -> Result<Response, Failure> {
        let url = match &self.target {
            Target::Web(url) => url.clone(),
            Target::S3(object) => object.signed_url()?,
        };
        let mut request = self.client.get(url).header(header::ACCEPT_ENCODING, "identity");
        if wants_range {
            request = request.header(header::RANGE, format!("bytes={}-", self.position));
        }
        let response = request.send()?;
        let status = response.status();
        let mut advice = "";
        match (status.as_u16(), &mut self.target) {
            (200 | 206, _) => return Ok(response),
            (416, _) if wants_range => return Err(changed()),
            (408 | 429 | 500 | 502..=504, _) => return Err(Failure::Passing(refused(status, ""))),
            (_, Target::S3(object)) => {
                if object.follow_region(response.headers()) {
                    return self.send(wants_range);
                }
                if status == StatusCode::FORBIDDEN && object.is_anonymous() {
                    advice = "; no AWS keys were found in the environment or a profile";
                }
            }
            (_, Target::Web(_)) => {}
        }
        Err(Failure::Final(refused(status, advice)))
    }

    /// The server starts over, so what was already passed on must come again, and be the same.
    fn skip_known_start(&self, response: &mut Response) -> Result<(), Failure> {
        let (mut known, mut checksum) = (response.take(self.position), Crc::new());
        let mut buffer = vec![0; 1 << 16];
        while known.limit() > 0 {
            match known.read(&mut buffer).map_err(|error| Failure::of_transfer(&error))? {
                0 => return Err(ended_early()),
                count => checksum.update(&buffer[..count]),
            }
        }
        if checksum.sum() == self.checksum.sum() { Ok(()) } else { Err(changed()) }
    }
}

impl Read for Download {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if out.is_empty() || self.size() == Some(self.position) {
            return Ok(0);
        }
        let read = self.with_retries(|download| download.read_once(out));
        Ok(read.map_err(|error| error.at(format_args!("byte {}", self.position)))?)
    }
}

impl Version {
    fn of(response: &Response) -> Self {
        let [etag, modified] = [header::ETAG, header::LAST_MODIFIED]
            .map(|name| header_text(response, name).map(String::from));
        Self { size: response.content_length(), etag, modified }
    }

    /// A weak ETag promises the same meaning, not the same bytes.
    fn is_identifying(&self) -> bool {
        self.etag.as_ref().map_or(self.modified.is_some(), |etag| !etag.starts_with("W/"))
    }

    fn agrees_with(&self, later: &Self) -> bool {
        let is_same_size = self.size.zip(later.size).is_none_or(|(first, later)| first == later);
        is_same_size
            && self.etag == later.etag
            && (self.etag.is_some() || self.modified == later.modified)
    }
}

fn header_text(response: &Response, name: HeaderName) -> Option<&str> {
    response.headers().get(name)?.to_str().ok()
}

/// The first byte and the whole size from `bytes FIRST-LAST/SIZE`.
fn content_range(response: &Response) -> Option<(u64, Option<u64>)> {
    let (range, size) =
        header_text(response, header::CONTENT_RANGE)?.strip_prefix("bytes ")?.split_once('/')?;
    Some((range.split_once('-')?.0.parse().ok()?, size.parse().ok()))
}

fn refused(status: StatusCode, advice: &str) -> Error {
    failed(format!("the server answered {status}{advice}"))
}

fn changed() -> Failure {
    Failure::Final(failed("the object changed on the server while it was being read"))
}

fn ended_early() -> Failure {
    Failure::Passing(failed("the body is shorter than the server announced"))
}
