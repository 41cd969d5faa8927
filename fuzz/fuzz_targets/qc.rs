//! The metrics of qc, from SAM, CRAM or BAM without its compression, saved summaries, and files of gates.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| flagcount_fuzz::measure(data));
