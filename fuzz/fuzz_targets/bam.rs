//! BAM without its compression, so that mutations reach the records.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| flagcount_fuzz::count_as(b"BAM\x01", data));
