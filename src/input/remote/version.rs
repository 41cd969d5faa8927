//! What a response says of the object, and whether two responses are of the same bytes.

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
    /// The server's clock.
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

    /// What shows a later response to be of the same bytes. A weak ETag does not, and a date only
    /// if no second version can have been written within its second (RFC 9110, 8.8.2.2).
    pub(super) fn validator(&self) -> Option<String> {
        if let Some(etag) = &self.etag {
            return (!etag.starts_with("W/")).then(|| etag.clone());
        }
        // The two clocks may be those of a web server and its file server.
        let age = self.date?.duration_since(self.modified?).ok()?;
        self.modified.filter(|_| age >= Duration::from_secs(60)).map(httpdate::fmt_http_date)
    }

    pub(super) fn forget_validator(&mut self) {
        (self.etag, self.date) = (None, None);
    }

    /// Proves nothing unless this one has a validator.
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

/// The two sides of `bytes FIRST-LAST/SIZE`.
fn content_range(response: &Response) -> Option<(&str, &str)> {
    let (unit, range) = header_text(response, "content-range")?.split_once(' ')?;
    range.split_once('/').filter(|_| unit.eq_ignore_ascii_case("bytes"))
}

/// Some servers, such as rclone, send a range with status 200. Its length then shows it to be one.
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
