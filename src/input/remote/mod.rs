//! `http://`, `https://` and `s3://` inputs, as streams.

mod aws;
mod client;
mod download;
mod s3;

pub(crate) use download::Download;
