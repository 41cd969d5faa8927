//! Reads a bearer token from the file that `HTS_AUTH_LOCATION` names, following htslib's rules.

use std::{
    fs::File,
    io,
    sync::Arc,
    time::{Duration, SystemTime},
};

use reqwest::Url;
use serde_json::Value;

use super::{
    client::{Cache, failed, variable},
    lease::{Found, Lease, within},
};
use crate::{ErrorKind, error::Result, limits, name::Name};

/// Returns the token for `url`. Returns `None` if no file is named, or if `url` is plain HTTP and
/// the user has not agreed to sending a token unencrypted.
pub(super) fn token_for(url: &Url, timeout: Duration) -> Result<Option<Arc<Lease<String>>>> {
    static TOKENS: Cache<String, Arc<Lease<String>>> = Cache::new();
    let consent = variable("HTS_ALLOW_UNENCRYPTED_AUTHORIZATION_HEADER");
    let is_safe = url.scheme() == "https" || consent.as_deref() == Some("I understand the risks");
    let Some(location) = variable("HTS_AUTH_LOCATION").filter(|_| is_safe) else { return Ok(None) };
    let path = location.replace("%h", url.authority());
    let make = |path: String| {
        let place = format!("HTS_AUTH_LOCATION: {}", Name::new(&path));
        Lease::new(move || read(path.clone(), timeout).map_err(|error| error.at(&place)))
    };
    match path.contains("://") {
        true => Err(failed("HTS_AUTH_LOCATION must name a file or a pipe, not a URL")),
        false => TOKENS.get(&path, || make(path.clone()).map(Arc::new)).map(Some),
    }
}

/// Reads a file that holds an OAuth 2 response in JSON, or else has the token as the first word of
/// its first line.
fn read(path: String, timeout: Duration) -> Result<Found<String>> {
    // The timeout is needed because opening a named pipe blocks until the pipe has a writer.
    let bytes = match within(timeout, || limits::SECRET.read_whole(File::open(path)?))? {
        Err(error) if error.kind() == ErrorKind::Io(io::ErrorKind::NotFound) => return Ok(None),
        read => read?,
    };
    let text = String::from_utf8_lossy(&bytes);
    let text = text.trim_start_matches('\u{feff}');
    if !text.trim_start().starts_with('{') {
        let word = text.lines().next().and_then(|line| line.split_whitespace().next());
        return Ok(word.map(|word| (word.into(), None)));
    }
    let json: Value = serde_json::from_str(text).unwrap_or_default();
    let kind = json["token_type"].as_str().unwrap_or("Bearer");
    let token = json["access_token"].as_str().filter(|_| kind.eq_ignore_ascii_case("Bearer"));
    let token = token.ok_or_else(|| failed("this is not JSON with a bearer's access_token"))?;
    let life = json["expires_in"].as_f64().map(|seconds| Duration::from_secs(seconds as u64));
    Ok(Some((token.into(), life.and_then(|life| SystemTime::now().checked_add(life)))))
}
