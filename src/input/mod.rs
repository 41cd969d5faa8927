//! Bytes from a file, a pipe or a URL, and what format they are in.

mod extent;
mod location;
pub(crate) mod log_text;
mod lookahead;
#[cfg(target_os = "linux")]
pub(crate) mod prefetch;
#[cfg(feature = "remote")]
mod remote;
pub(crate) mod sniff;
mod source;
mod tee;
mod url;

pub(crate) use extent::{Extent, FileRange, SpareBuffers};
pub(crate) use location::{FileId, Location, duplicate};
pub(crate) use lookahead::Lookahead;
pub(crate) use source::{Progress, Source};
pub(crate) use tee::Tee;

pub(crate) type Input<'a> = Lookahead<Source<'a>>;
