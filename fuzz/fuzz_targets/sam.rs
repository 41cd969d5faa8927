//! SAM, and the sniffing of text.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| flagcount_fuzz::count_as(b"", data));
