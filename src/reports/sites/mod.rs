//! The reports that come from the bases at known sites: `contamination` and `identity`.
//!
//! Each reads a `list` of sites from the files of the program that it replaces, and has a `sink` count the
//! bases there. That needs no index and no sorted input, and the `counts` add up over a sample's files.

pub(crate) mod contamination;
mod counts;
pub(crate) mod identity;
mod list;
mod rows;
mod sink;
