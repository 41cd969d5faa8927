//! CRAM's general block codecs: a method byte, a 16-bit size, then the stream.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| if let [method, rest @ ..] = data {
    flagcount_fuzz::decode_block(method % 7, rest);
});
