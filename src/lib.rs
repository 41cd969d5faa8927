//! Quality control of BAM, CRAM and SAM files. One pass over a file gives the reports of
//! `samtools flagstat`, `idxstats` and `stats`, the depth as mosdepth gives it, and the metrics of
//! `flagcount qc`.
//!
//! [`count_path`] gives the report of `samtools flagstat`:
//!
//! ```
//! use flagcount::Row;
//!
//! let stats = flagcount::count_path("testdata/sample.bam")?;
//! assert_eq!(stats.to_string(), include_str!("../testdata/sample.flagstat"));
//!
//! let twice = stats.clone() + stats.clone();
//! assert_eq!(twice.passed(Row::Mapped), 2 * stats.passed(Row::Mapped));
//! # Ok::<(), flagcount::Error>(())
//! ```
//!
//! A [`Counter`] requests any of the other reports, and its [`Outcome`] holds them. The `Counter`
//! also sets the threads, a [`Filter`], regions, groups and a [`Progress`] counter.
//!
//! | report | requested with | result |
//! | --- | --- | --- |
//! | `samtools idxstats` | [`Counter::idxstats`] | [`Idxstats`] |
//! | `samtools stats` | [`Counter::read_stats`], or [`Counter::stats_options`] with [`StatsOptions`] | [`ReadStats`] |
//! | mosdepth's summary and distributions | [`Counter::depth`] with [`DepthOptions`] | [`Depth`] |
//! | the metrics of `flagcount qc` | [`Counter::qc`] with [`QcOptions`] | [`Metrics`] |
//!
//! [`Accumulator`] gives flagstat's report to a program that already reads the records itself.
//! [`pospopcnt`] is the vector kernel that counts the FLAG bits, and works on any `u16` values.

mod bed;
mod cli;
mod counter;
mod depth;
mod distribution;
mod error;
mod format;
mod input;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod limits;
mod name;
mod outcome;
mod output;
mod parallel;
pub mod pospopcnt;
mod qc;
mod records;
mod reference;
mod regions;
mod reports;
mod simd;

/// The whole of the `flagcount` binary. Not part of the library's interface.
#[doc(hidden)]
pub use cli::main as __main;
pub use counter::{Counter, count_path, count_reader};
pub use error::{Error, ErrorKind, Warning};
pub use input::Progress;
pub use outcome::{Group, Outcome};
pub use qc::{Metrics, QcOptions, Sex};
pub use records::Filter;
pub use reports::flagstat::{
    GroupBy,
    count::{Accumulator, Row, Stats},
};
pub use reports::idxstats::{Idxstats, ReferenceCounts};
pub use reports::metric::{Metric, Missing, Unit};
pub use reports::mosdepth::{Depth, DepthOptions, DepthSummary};
pub use reports::stats::{Fragment, GcDepth, ReadStats, Section, StatsOptions, SummaryNumbers};

/// Has `cargo test` run the Rust examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct ManualExamples;
