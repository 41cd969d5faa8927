//! `http://`, `https://`, `s3://` and `gs://` inputs.
//!
//! The transport is reqwest, not a storage library: object_store reads no AWS profiles and probes
//! the metadata service, and opendal doubles the dependencies. aws-sigv4 would add 18 crates to
//! save a page of signing, and reqsign 21, with a reader of profiles that knows no s3cmd.

mod bearer;
mod client;
mod download;
mod gcs;
mod lease;
mod object;
mod race;
mod ranges;
mod refusal;
mod retry;
mod s3;
mod tls;
mod version;

use std::sync::Arc;

use self::{download::Download, object::Object, ranges::Ranges, version::Version};
use super::{Opened, ReadAhead, Source, UrlOptions, url::Url};
use crate::error::Result;

/// More connections would open only when the first had finished.
const MOST_BYTES_FOR_ONE_STREAM: u64 = 4 << 20;

/// If the server gives no ranges, all before `offset` is fetched and dropped.
pub(super) fn open(url: &Url, offset: u64, options: &UrlOptions) -> Result<Opened> {
    let object = Arc::new(Object::new(url, options)?);
    let mut stream = Download::start(object.clone(), options.is_optional)?;
    let version @ Version { size, modified, .. } = stream.version.clone();
    let usual = if object.may_work_once() { 1 } else { object.usual_connections() };
    let connections = options.connections.unwrap_or(usual);
    let may_split = connections > 1 && version.validator().is_some();
    let source = match size {
        _ if offset > 0 => {
            stream = Download::new(object, version, None);
            stream.seek(offset);
            Source::stream(stream)
        }
        Some(size) if size > MOST_BYTES_FOR_ONE_STREAM && may_split => {
            Source::stored(ReadAhead::new(Ranges::new(object, stream, size, connections - 1), 0))
        }
        _ => Source::stream(stream),
    };
    Ok(Opened { source, size, modified })
}
