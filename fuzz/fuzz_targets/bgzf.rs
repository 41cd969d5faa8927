//! BGZF and gzip framing, around BAM or SAM.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| flagcount_fuzz::count_as(b"\x1f\x8b", data));
