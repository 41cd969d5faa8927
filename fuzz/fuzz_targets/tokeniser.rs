//! The name tokeniser: a method byte that is ignored, a 16-bit size, then the stream.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| if let [_, rest @ ..] = data {
    flagcount_fuzz::decode_block(8, rest);
});
