//! The parser of regions, and the reading of a sound BAM or CRAM through a damaged index.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| flagcount_fuzz::read_through_index(data));
