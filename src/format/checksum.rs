//! The CRC32 of gzip and CRAM.

pub(super) fn crc_matches(bytes: &[u8], stored: u32) -> bool {
    is_same_crc(libdeflater::crc32(bytes), stored)
}

pub(super) fn is_same_crc(found: u32, stored: u32) -> bool {
    // A fuzzer cannot guess checksums, and must get past them.
    found == stored || cfg!(fuzzing)
}
