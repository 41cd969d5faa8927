//! Turns `gs://bucket/key` into a request to Google's XML API.

use super::client::{Headers, escape, failed, variable};
use crate::{error::Result, input::url::Url};

/// Returns the object's HTTP URL, and the headers that may be sent only to that URL's server.
pub(super) fn request(url: &Url, requester_pays: bool) -> Result<(reqwest::Url, Headers)> {
    if !url.user().is_empty() {
        return Err(failed("give a token in GCS_OAUTH_TOKEN, not in the URL"));
    }
    let (bucket, key) = url.bucket_and_key()?;
    let endpoint = variable("STORAGE_EMULATOR_HOST");
    let endpoint = endpoint.as_deref().unwrap_or("https://storage.googleapis.com");
    // Google's own clients use plain HTTP for an emulator's address that has no scheme.
    let (scheme, host) = endpoint.split_once("://").unwrap_or(("http", endpoint));
    let (scheme, host) = (url.transport().unwrap_or(scheme), host.trim_end_matches('/'));
    let address = format!("{scheme}://{host}/{bucket}/{}", escape(key));
    let address = address.parse().map_err(|_| failed("STORAGE_EMULATOR_HOST is not valid"))?;

    let project = variable("GCS_REQUESTER_PAYS_PROJECT").map(|it| ("x-goog-user-project", it));
    if requester_pays && project.is_none() {
        return Err(failed(
            "for --requester-pays, set GCS_REQUESTER_PAYS_PROJECT to the project to bill",
        ));
    }
    let token =
        variable("GCS_OAUTH_TOKEN").map(|it| ("authorization", format!("Bearer {}", it.trim())));
    Ok((address, project.into_iter().chain(token).collect()))
}
