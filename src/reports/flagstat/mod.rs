//! The report of `samtools flagstat`, with its groups, FLAG tables, gates and saved forms.

pub(crate) mod count;
mod gate;
mod options;
mod results;
pub(crate) mod saved;
pub(crate) mod write;

pub(crate) use gate::Gate;
pub(crate) use options::FlagstatOptions;
pub use options::GroupBy;
pub(crate) use results::{FlagReport, Flagstat};
