//! The metrics of qc, from SAM, CRAM or BAM without its compression, and saved summaries.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| flagcount_fuzz::measure(data));
