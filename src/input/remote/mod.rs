//! Reads `http://`, `https://`, `s3://` and `gs://` inputs. The file at such a URL is an *object*.
//!
//! Requests are made with reqwest and not with a storage library: object_store reads no AWS
//! profiles and probes the instance metadata service, and opendal would double the dependencies.
//! Signing for S3 takes a page of code here, while aws-sigv4 would add 18 crates. reqsign would add
//! 21, and cannot read s3cmd's settings.

mod bearer;
mod client;
mod download;
mod gcs;
mod lease;
mod object;
mod race;
mod ranges;
mod ranges_only;
mod refusal;
mod retry;
mod s3;
mod tls;
mod version;

use std::{sync::Arc, time::SystemTime};

use self::{
    download::Download, object::Object, ranges::Ranges, ranges_only::RangesOnly, version::Version,
};
use super::{Opened, ReadAhead, Source, UrlOptions, storage::Storage, url::Url};
use crate::error::Result;

/// An object of up to this size is read over one connection, because the download would be over by
/// the time that more connections had opened.
const MOST_BYTES_FOR_ONE_STREAM: u64 = 4 << 20;

/// Starts a download of the whole object. A large object may be read with parallel range requests
/// as well, if a [validator](Version::validator) can show that they all get the same version.
pub(super) fn open(url: &Url, options: &UrlOptions) -> Result<Opened> {
    let object = Arc::new(Object::new(url, options)?);
    let stream = Download::start(object.clone(), options.is_optional)?;
    let Version { size, modified, .. } = stream.version;
    let validator = stream.version.validator().filter(|_| !object.may_work_once());
    let version = size.zip(validator).map(|(size, validator)| format!("{size} {validator}"));
    let usual = if object.may_work_once() { 1 } else { object.usual_connections() };
    let connections = options.connections.unwrap_or(usual);
    let may_split = connections > 1 && stream.version.validator().is_some();
    let source = match size {
        Some(size) if size > MOST_BYTES_FOR_ONE_STREAM && may_split => {
            Source::stored(ReadAhead::new(Ranges::new(object, stream, size, connections - 1), 0))
        }
        _ => Source::stream(stream),
    };
    Ok(Opened { source, size, modified, version })
}

/// See [`Location::open_for_seeking`](super::Location::open_for_seeking).
pub(super) fn open_for_seeking(
    url: &Url,
    needs_validator: bool,
    options: &UrlOptions,
) -> Option<(Arc<dyn Storage>, Option<SystemTime>)> {
    let object = Arc::new(Object::new(url, options).ok()?);
    let connections = options.connections.unwrap_or(object.usual_connections());
    let ranges = RangesOnly::open(object, connections.max(1))?;
    let modified = ranges.version.modified;
    (!needs_validator || ranges.version.validator().is_some())
        .then(|| (Arc::new(ranges) as _, modified))
}
