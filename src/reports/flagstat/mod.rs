//! The report of `samtools flagstat`, and flagcount's additions to it: counts for each group
//! (`--by`), tables of FLAG bits and values (`--bits`, `--histogram`) and QC gates (`--assert`).
//!
//! The counts come either from records (`count`) or from reports that were saved earlier (`saved`).
//! `results` holds and sums them, `gate` checks them, and `write` prints them.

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
