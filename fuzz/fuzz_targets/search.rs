//! The search for CRAM containers, and the reads that skip through them.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| flagcount_fuzz::search_cram(data));
