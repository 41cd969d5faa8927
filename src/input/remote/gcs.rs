//! Turns `gs://bucket/key` into a request to Google's XML API.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::header::{self, HeaderMap, HeaderName, HeaderValue};

use super::client::{failed, variable};
use crate::{error::Result, input::url::Url};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The URL, and the headers that only its server may see.
pub(super) fn request(url: &Url, requester_pays: bool) -> Result<(reqwest::Url, HeaderMap)> {
    if !url.user().is_empty() {
        return Err(failed("give a token in GCS_OAUTH_TOKEN, not in the URL"));
    }
    let (bucket, key) = url.bucket_and_key()?;
    let endpoint = variable("STORAGE_EMULATOR_HOST");
    let endpoint = endpoint.as_deref().unwrap_or("https://storage.googleapis.com");
    // Google's clients take an emulator's bare address as HTTP.
    let (scheme, host) = endpoint.split_once("://").unwrap_or(("http", endpoint));
    let (scheme, host) = (url.transport().unwrap_or(scheme), host.trim_end_matches('/'));
    let address = format!("{scheme}://{host}/{bucket}/{}", utf8_percent_encode(key, ESCAPED));
    let address = address.parse().map_err(|_| failed("STORAGE_EMULATOR_HOST is not valid"))?;

    let (mut headers, project) = (HeaderMap::new(), HeaderName::from_static("x-goog-user-project"));
    for (name, header, prefix) in [
        ("GCS_OAUTH_TOKEN", header::AUTHORIZATION, "Bearer "),
        ("GCS_REQUESTER_PAYS_PROJECT", project.clone(), ""),
    ] {
        if let Some(value) = variable(name) {
            let value = HeaderValue::try_from(format!("{prefix}{}", value.trim()));
            headers.insert(header, value.map_err(|_| failed(format!("{name} must be one line")))?);
        }
    }
    if requester_pays && !headers.contains_key(project) {
        return Err(failed(
            "for --requester-pays, set GCS_REQUESTER_PAYS_PROJECT to the project to bill",
        ));
    }
    Ok((address, headers))
}
