//! `flagcount qc`: the few numbers by which a sample is judged, and the verdict on it.
//!
//! This is not a report with a sink of its own. It asks for the other reports (`options`), and reads
//! the [metrics](super::metric) that they declare (`metrics`). A `gate` tests one metric.

mod gate;
mod metrics;
mod options;

pub(crate) use gate::Gate;
pub use metrics::Metrics;
pub use options::QcOptions;
