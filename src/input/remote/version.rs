//! What a response says of the object, and whether two responses are of the same bytes.

use std::{
    ops::Range,
    time::{Duration, SystemTime},
};

use reqwest::{StatusCode, blocking::Response, header};

use super::{client::failed, retry::Failure};

#[derive(Clone)]
pub(super) struct Version {
    pub(super) size: Option<u64>,
    /// The server's clock.
    pub(super) date: Option<SystemTime>,
    /// Only a strong one: a weak ETag promises the same meaning, not the same bytes.
    etag: Option<String>,
    has_weak_etag: bool,
    modified: Option<String>,
}

impl Version {
    pub(super) fn of(response: &Response) -> Self {
        let etag = header_text(response, header::ETAG);
        let is_partial = response.status() == StatusCode::PARTIAL_CONTENT;
        Self {
            size: if is_partial { size_in_range(response) } else { response.content_length() },
            date: header_text(response, header::DATE).and_then(parse_date),
            etag: etag.filter(|etag| !etag.starts_with("W/")).map(String::from),
            has_weak_etag: etag.is_some_and(|etag| etag.starts_with("W/")),
            modified: header_text(response, header::LAST_MODIFIED).map(String::from),
        }
    }

    /// Whether a later response can show that it is of the same bytes.
    pub(super) fn is_strong(&self) -> bool {
        self.condition().is_some()
    }

    /// The header that has the server refuse any other version. A date will do only if no second
    /// version can have been written within its second (RFC 9110, 8.8.2.2).
    pub(super) fn condition(&self) -> Option<(&'static str, &str)> {
        if let Some(etag) = &self.etag {
            return Some(("if-match", etag));
        }
        let modified = self.modified.as_deref().filter(|_| !self.has_weak_etag)?;
        let age = self.date?.duration_since(parse_date(modified)?).ok()?;
        // The two clocks may be those of a web server and its file server.
        (age >= Duration::from_secs(60)).then_some(("if-unmodified-since", modified))
    }

    /// Fails if `later` shows another version. Passing proves nothing unless this one is strong.
    pub(super) fn check(&self, later: &Self) -> Result<(), Failure> {
        let is_same_size = self.size.zip(later.size).is_none_or(|(first, later)| first == later);
        let is_same = match self.etag {
            Some(_) => self.etag == later.etag,
            None => !self.is_strong() || self.modified == later.modified,
        };
        if is_same_size && is_same { Ok(()) } else { Err(changed()) }
    }
}

pub(super) fn header_text(response: &Response, name: impl header::AsHeaderName) -> Option<&str> {
    response.headers().get(name)?.to_str().ok()
}

pub(super) fn parse_date(text: &str) -> Option<SystemTime> {
    httpdate::parse_http_date(text).ok()
}

/// The two sides of `bytes FIRST-LAST/SIZE`.
fn content_range(response: &Response) -> Option<(&str, &str)> {
    header_text(response, header::CONTENT_RANGE)?.strip_prefix("bytes ")?.split_once('/')
}

pub(super) fn size_in_range(response: &Response) -> Option<u64> {
    content_range(response)?.1.parse().ok()
}

/// What a partial response holds, which must begin at `start`.
pub(super) fn range_from(response: &Response, start: u64) -> Result<Range<u64>, Failure> {
    let parse = || {
        let (first, last) = content_range(response)?.0.split_once('-')?;
        Some(first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?)
    };
    let range = parse().filter(|range| range.start == start && !range.is_empty());
    Ok(range.ok_or_else(|| failed("the server sent another range than was asked for"))?)
}

pub(super) fn changed() -> Failure {
    Failure::Final(failed("the object changed on the server while it was being read"))
}

pub(super) fn ended_early() -> Failure {
    Failure::Cut(failed("the body is shorter than the server announced"))
}
