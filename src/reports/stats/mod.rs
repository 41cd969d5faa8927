//! The report of `samtools stats`.

pub(crate) mod count;
mod options;
mod sections;
pub(crate) mod text;

pub(crate) use options::{DepthRanges, ReadOptions};
pub(crate) use sections::{Section, Sections};
