//! The report of `samtools flagstat`, and flagcount's additions to it: counts for each group
//! (`--by`), and tables of FLAG bits and values (`--bits`, `--histogram`).
//!
//! The counts come either from records (`count`) or from reports that were saved earlier (`saved`).
//! `results` holds and sums them, `metrics` offers them to gates, and `write` prints them.

pub(crate) mod count;
pub(crate) mod metrics;
mod options;
mod request;
mod results;
pub(crate) mod saved;
pub(crate) mod write;

pub(crate) use options::FlagstatOptions;
pub use options::GroupBy;
pub(crate) use request::FlagstatRequest;
pub(crate) use results::{FlagReport, Flagstat};
