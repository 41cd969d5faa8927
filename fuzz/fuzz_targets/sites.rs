//! The readers of VerifyBamID2's panels, and of somalier's sites and counts.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    flagcount::internals::read_sites(data);
});
