//! The bytes of HTTP responses.

#![cfg(feature = "remote")]

use std::ops::Range;

/// A response that leaves its connection open.
pub fn lasting_response(status: u16, headers: &str, body: &[u8]) -> Vec<u8> {
    let head = format!("HTTP/1.1 {status} X\r\nContent-Length: {}\r\n{headers}\r\n", body.len());
    [head.as_bytes(), body].concat()
}

/// A last response, which announces all of `body` but sends at most `sent` bytes of it.
pub fn response(status: u16, headers: &str, body: &[u8], sent: usize) -> Vec<u8> {
    let mut whole = lasting_response(status, &format!("Connection: close\r\n{headers}"), body);
    whole.truncate(whole.len() - body.len().saturating_sub(sent));
    whole
}

pub fn content_range(range: &Range<usize>, size: usize) -> String {
    format!("Content-Range: bytes {}-{}/{size}\r\n", range.start, range.end - 1)
}
