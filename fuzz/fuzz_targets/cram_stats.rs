//! Whole records from CRAM.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| if data.starts_with(b"CRAM") {
    flagcount_fuzz::read_whole_records(data);
});
