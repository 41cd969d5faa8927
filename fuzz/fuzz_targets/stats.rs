//! Whole records, from SAM or from BAM without its compression.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| flagcount_fuzz::read_whole_records(data));
