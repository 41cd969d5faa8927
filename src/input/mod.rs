//! Bytes from a file, a pipe or a URL, and what format they are in.

mod container_bytes;
mod excerpt;
mod extent;
pub(crate) mod foreign;
mod indexed;
mod location;
pub(crate) mod log_text;
mod lookahead;
mod progress;
mod read_ahead;
mod read_timer;
#[cfg(feature = "remote")]
mod remote;
pub(crate) mod sniff;
mod source;
pub(crate) mod storage;
mod tee;
pub(crate) mod text;
mod url;
mod url_options;

pub(crate) use container_bytes::ContainerBytes;
pub(crate) use extent::Extent;
pub(crate) use indexed::{IndexUse, Indexed};
pub(crate) use location::{FileId, Location, duplicate, version_of};
pub(crate) use lookahead::Lookahead;
pub use progress::Progress;
pub(crate) use read_ahead::{ReadAhead, Route, SpareBuffers};
pub(crate) use read_timer::ReadTimer;
pub(crate) use source::{LOST_VERSION, Opened, Source};
pub(crate) use tee::Tee;
pub(crate) use url_options::{Notify, UrlOptions};

pub(crate) type Input<'a> = Lookahead<Source<'a>>;
