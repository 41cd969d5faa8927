//! Reference sequences: where they are found, and how they are read a stretch at a time.

mod block_index;
mod catalog;
mod digest;
mod fasta;
mod file;
mod pages;
mod paths;
mod scan;
mod search_path;
mod window;

pub(crate) use catalog::Catalog;
pub(crate) use digest::{Md5, Md5Builder};
pub(crate) use fasta::{Fasta, Sequence};
pub(crate) use pages::{LatestPages, Page, PagedSequence};
pub(crate) use paths::FastaPaths;
pub(crate) use search_path::SEARCH_VARIABLES;
pub(crate) use window::{ReferenceWindow, SLACK_BASES};
