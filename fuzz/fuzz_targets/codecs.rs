//! CRAM's block codecs: a method byte, a 16-bit size, then the stream.

#![no_main]

use flagcount::{
    internals::{decompress_cram_block, decompress_cram_blocks},
    pospopcnt::Kernel,
};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [method, low, high, stream @ ..] = data {
        let (method, size) = (method % 7, usize::from(u16::from_le_bytes([*low, *high])));
        let alone = decompress_cram_block(method, stream, size).ok();
        assert!(alone.as_ref().is_none_or(|out| out.len() == size));
        let together = decompress_cram_blocks(*Kernel::best(), method, &[(stream, size); 3]);
        assert!(together.unwrap().iter().all(|out| out.is_none() || *out == alone));
    }
});
