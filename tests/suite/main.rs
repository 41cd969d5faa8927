//! The integration tests, as one program so that they share their support code and one link.
//!
//! Tests marked `ignore` need samtools or data from outside the repository; `.ci/run` runs them.

mod against_samtools;
mod bam;
#[cfg(feature = "remote")]
mod bearer_tokens;
#[cfg(feature = "remote")]
mod buckets;
mod command_line;
mod cram;
mod cram_codecs;
mod cram_old_writers;
mod damage;
mod depth;
mod generated;
mod idxstats;
mod layers;
mod library;
mod lists;
mod long_runs;
mod manual;
mod many_inputs;
mod memory;
mod old_reports;
mod output_files;
mod pospopcnt;
mod process_limits;
mod qc;
mod questions;
mod regions;
#[cfg(feature = "remote")]
mod remote;
#[cfg(feature = "remote")]
mod remote_ranges;
mod rules;
mod sam;
mod saved_reports;
mod slow_storage;
mod stats;
mod stray_bytes;
mod support;
mod terminal;
