//! The reports, and the pass that computes any of them together.
//!
//! Each report has a folder with a [`Request`], which owns the report's options, sink, files and metrics.
//! A pass takes a list of [`Requests`], feeds the records to their [`Sinks`], and ends with [`Results`].

pub(crate) mod aligned_reads;
pub(crate) mod autosomes;
mod cursor;
mod erased;
pub(crate) mod flagstat;
pub(crate) mod header_samples;
pub(crate) mod idxstats;
mod lanes;
pub(crate) mod mapped_reads;
pub(crate) mod metric;
pub(crate) mod mosdepth;
pub(crate) mod profile;
mod request;
mod requests;
mod results;
pub(crate) mod sex;
mod sinks;
pub(crate) mod sites;
pub(crate) mod stats;

pub(crate) use lanes::Lanes;
pub(crate) use request::{Label, Pass, Report, ReportFile, Request};
pub(crate) use requests::{Necessity, Requests};
pub(crate) use results::Results;
pub(crate) use sinks::Sinks;
