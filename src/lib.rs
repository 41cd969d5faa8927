//! Counts the records of BAM, CRAM and SAM files by FLAG, exactly as `samtools flagstat` does.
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
//! [`Counter`] adds filters, groups, tables of the FLAG bits and values, the reports of
//! `samtools idxstats` ([`Idxstats`]) and `samtools stats` ([`ReadStats`], [`StatsOptions`]),
//! the depth as mosdepth gives it ([`Depth`], [`DepthOptions`]), the numbers of `flagcount qc`
//! ([`Metrics`], [`QcOptions`]), progress and warnings.
//! [`Accumulator`] is for programs that already read the records. [`pospopcnt`] is the kernel that
//! does the counting, and is useful on its own.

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
pub use records::Filter;
pub use reports::flagstat::{
    GroupBy,
    count::{Accumulator, Row, Stats},
};
pub use reports::idxstats::{Idxstats, ReferenceCounts};
pub use reports::metric::{Metric, Missing, Unit};
pub use reports::mosdepth::{Depth, DepthOptions, DepthSummary};
pub use reports::qc::{Metrics, QcOptions};
pub use reports::stats::{Fragment, GcDepth, ReadStats, Section, StatsOptions, SummaryNumbers};
