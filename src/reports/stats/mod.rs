//! The report of `samtools stats`.

pub(crate) mod count;
mod options;
mod read_stats;
mod sections;
pub(crate) mod text;
mod values;

pub use options::StatsOptions;
pub(crate) use options::{DepthRanges, Target};
pub use read_stats::{Fragment, ReadStats};
pub use sections::Section;
pub(crate) use sections::{Need, Sections};
pub use values::{depths::GcDepth, summary::SummaryNumbers};
