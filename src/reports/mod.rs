//! The reports, each in a folder with its options, its sink, its counts and its text.

pub(crate) mod flagstat;
pub(crate) mod idxstats;
pub(crate) mod stats;
