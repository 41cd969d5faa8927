//! CRAM's block codecs: a method byte, a 16-bit size, then the stream.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [method, low, high, stream @ ..] = data {
        let size = usize::from(u16::from_le_bytes([*low, *high]));
        if let Ok(out) = flagcount::internals::decompress_cram_block(method % 7, stream, size) {
            assert_eq!(out.len(), size);
        }
    }
});
