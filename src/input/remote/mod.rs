//! `http://`, `https://`, `s3://` and `gs://` inputs.
//!
//! The transport is reqwest, not a storage library: object_store reads no AWS profiles and probes
//! the metadata service, and opendal doubles the dependencies. aws-sigv4 would add 18 crates to
//! save a page of signing, and reqsign 21, with a reader of profiles that knows no s3cmd.

mod bearer;
mod client;
mod download;
mod expiry;
mod gcs;
mod lease;
mod object;
mod ranges;
mod refusal;
mod retry;
mod s3;
mod tls;
mod version;

use std::sync::Arc;

use self::{download::Download, expiry::Expiry, object::Object, ranges::Ranges};
use super::{Opened, Source, UrlOptions, url::Url};
use crate::error::Result;

/// More connections would open only when the first had finished.
const MOST_BYTES_FOR_ONE_STREAM: u64 = 4 << 20;

pub(super) fn open(url: &Url, options: &UrlOptions) -> Result<Opened> {
    let object = Arc::new(Object::new(url, options)?);
    let download = Download::start(object.clone())?;
    let version = download.version().clone();
    let connections = options.connections.unwrap_or_else(|| object.usual_connections());
    let expiry = object.expiry(version.date);
    let may_ask_again = expiry != Expiry::Unknown || options.connections.is_some();
    let source = match version.size {
        Some(size)
            if size > MOST_BYTES_FOR_ONE_STREAM
                && version.is_strong()
                && connections > 1
                && may_ask_again =>
        {
            Source::stored(Ranges::new(object, download, size, connections, expiry), 0)
        }
        _ => Source::stream(download),
    };
    Ok((source, version.size))
}

/// One stream from `offset` on. If the server gives no ranges, all before it is fetched and dropped.
pub(super) fn open_from(url: &Url, offset: u64, options: &UrlOptions) -> Result<Source<'static>> {
    let object = Arc::new(Object::new(url, options)?);
    let version = Download::start(object.clone())?.version().clone();
    Ok(Source::stream(Download::from(object, version, offset)))
}
