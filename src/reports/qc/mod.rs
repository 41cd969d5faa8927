//! `flagcount qc`: the few numbers by which a sample is judged, and the verdict on it.
//!
//! This is not a report with a sink of its own. It asks for the other reports (`options`), and reads
//! the [metrics](super::metric) that they declare (`metrics`). A `gate` tests one metric, and the gates
//! decide the verdict on a `sample`. The `summary` of a run has a row for each sample. `write` turns
//! it into tables and a page, and `saved` stores it as JSON and reads that back.

mod gate;
mod metrics;
mod numbers;
mod options;
mod sample;
pub(crate) mod saved;
mod setting;
mod summary;
pub(crate) mod write;

pub(crate) use gate::Gate;
pub use metrics::Metrics;
pub use options::QcOptions;
pub(crate) use sample::Sample;
pub(crate) use setting::Setting;
pub(crate) use summary::Summary;
