//! mosdepth's files, from SAM, CRAM or BAM without its compression.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| flagcount_fuzz::write_depth(data));
