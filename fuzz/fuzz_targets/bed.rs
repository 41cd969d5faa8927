//! The reader of BED files and interval lists.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| flagcount_fuzz::read_regions(data));
