//! Reads a response's headers to learn which version of an object it holds, and which range of it.

use std::{
    ops::Range,
    time::{Duration, SystemTime},
};

use reqwest::{StatusCode, blocking::Response};

#[derive(Clone)]
pub(super) struct Version {
    pub(super) size: Option<u64>,
    pub(super) modified: Option<SystemTime>,
    etag: Option<String>,
    /// The time of the response, by the server's clock.
    date: Option<SystemTime>,
}

impl Version {
    pub(super) fn of(response: &Response) -> Self {
        let size = match is_part(response) {
            true => content_range(response).and_then(|it| it.1.parse().ok()),
            false => response.content_length(),
        };
        let [modified, date] = ["last-modified", "date"].map(|name| header_date(response, name));
        Self { size, modified, etag: header_text(response, "etag").map(String::from), date }
    }

    /// Returns a strong validator for `If-Range`: a value that changes whenever the object's bytes
    /// do. A weak ETag is not one. `Last-Modified` is one only if it is so old that no second
    /// version can still be written with the same timestamp (RFC 9110, 8.8.2.2).
    pub(super) fn validator(&self) -> Option<String> {
        if let Some(etag) = &self.etag {
            return (!etag.starts_with("W/")).then(|| etag.clone());
        }
        // The margin is a minute because a web server's clock may differ from its file server's.
        let age = self.date?.duration_since(self.modified?).ok()?;
        self.modified.filter(|_| age >= Duration::from_secs(60)).map(httpdate::fmt_http_date)
    }

    pub(super) fn forget_validator(&mut self) {
        (self.etag, self.date) = (None, None);
    }

    /// Returns whether `later` may be the same version. This is always true if `self` has no
    /// validator, because nothing can then show a change.
    pub(super) fn may_be(&self, later: &Self) -> bool {
        let is_as_old = self.etag.is_some() || self.modified == later.modified;
        self.validator().is_none() || is_as_old && (self.etag.is_none() || self.etag == later.etag)
    }
}

pub(super) fn header_text<'a>(response: &'a Response, name: &str) -> Option<&'a str> {
    response.headers().get(name)?.to_str().ok()
}

pub(super) fn header_date(response: &Response, name: &str) -> Option<SystemTime> {
    httpdate::parse_http_date(header_text(response, name)?).ok()
}

/// Returns `FIRST-LAST` and `SIZE` from the header `Content-Range: bytes FIRST-LAST/SIZE`.
fn content_range(response: &Response) -> Option<(&str, &str)> {
    let (unit, range) = header_text(response, "content-range")?.split_once(' ')?;
    range.split_once('/').filter(|_| unit.eq_ignore_ascii_case("bytes"))
}

/// Returns whether the response holds a range and not the whole object. Some servers, such as
/// rclone, send a range with status 200, so the lengths in the headers are checked too.
pub(super) fn is_part(response: &Response) -> bool {
    let length = range_in(response).and_then(|range| range.end.checked_sub(range.start));
    let size = content_range(response).and_then(|it| it.1.parse().ok());
    response.status() == StatusCode::PARTIAL_CONTENT
        || length.is_some() && length != size && length == response.content_length()
}

pub(super) fn range_in(response: &Response) -> Option<Range<u64>> {
    let (first, last) = content_range(response)?.0.split_once('-')?;
    Some(first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?)
}
