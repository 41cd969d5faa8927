//! `http://`, `https://` and `s3://` inputs, as streams.

mod aws;
mod client;
mod download;
mod s3;

use super::{Source, UrlOptions, url::Url};
use crate::error::Result;

/// Also returns the object's size, if the server gives it.
pub(super) fn open(url: &Url, options: UrlOptions) -> Result<(Source<'static>, Option<u64>)> {
    let download = download::Download::start(url, options.timeout)?;
    let size = download.size();
    Ok((Source::stream(download), size))
}
