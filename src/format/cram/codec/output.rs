//! Holds a decoder's output to the size that its block claims.

use std::io::Read;

use crate::error::{Error, Result, ensure};

pub(super) fn bunzip2(data: &[u8], size: usize) -> Result<Vec<u8>> {
    read_up_to(bzip2::bufread::BzDecoder::new(data), size, "bzip2")
}

/// Reads one byte past `size`, which reaches the stream's own checksum or shows an excess.
pub(super) fn read_up_to(decoder: impl Read, size: usize, method: &str) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    let read = decoder.take(size as u64 + 1).read_to_end(&mut out);
    read.map_err(|error| Error::damaged(format!("its {method} data is corrupt ({error})")))?;
    Ok(out)
}

pub(super) fn check_size(found: usize, expected: usize) -> Result<()> {
    ensure!(
        found == expected,
        "it decompresses to {found} bytes, not the {expected} that it claims"
    );
    Ok(())
}
