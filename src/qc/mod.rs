//! `flagcount qc`: the few numbers by which a sample is judged, and the verdict on it.
//!
//! `options` lists the requests that `qc` wants from a pass, and `metrics` gathers what they have measured.
//! A `gate` tests one metric, `criteria` chooses the gates of a `sample`, and those decide its verdict. The `driver` follows a run
//! from sample to sample, and ends with a `summary`, which has a row for each. `write` turns the summary into
//! tables and a page, and `saved` stores it as JSON and reads that back. `resume` does so for each
//! sample by itself.

mod columns;
mod criteria;
mod driver;
pub(crate) mod files;
mod ga4gh;
mod gate;
mod identity;
mod metrics;
mod numbers;
mod options;
mod person;
pub(crate) mod resume;
mod sample;
pub(crate) mod saved;
mod setting;
mod sex;
mod summary;
pub(crate) mod write;

pub(crate) use criteria::{Criteria, GateFile, class_of_cells};
pub(crate) use driver::{Driver, Method, NewSample};
pub(crate) use gate::Gate;
pub use metrics::Metrics;
pub use options::QcOptions;
pub(crate) use options::read_regions;
pub(crate) use person::{Person, compare_sex};
pub(crate) use sample::{Sample, Stated};
pub(crate) use setting::Setting;
pub use sex::Sex;
pub(crate) use summary::{Heading, Summary};
