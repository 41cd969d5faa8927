//! Checks a decompressor's output against the size that the block claims, and runs the bzip2 and xz
//! decoders so that they stop soon after exceeding that size.

use std::{
    fmt::Display,
    io::{self, Read},
};

use bzip2::{Decompress, Status};

use crate::error::{Error, Result, ensure, is_shortage};

/// Decompresses bzip2 data, and stops early if the output exceeds `size`. The caller checks the
/// length of the result.
///
/// The bzip2 crate's `Read` adapter is not used, because it reports a lack of memory as corrupt
/// data.
pub(super) fn bunzip2(data: &[u8], size: usize) -> Result<Vec<u8>> {
    let (mut decoder, mut out) = (Decompress::new(false), Vec::new());
    loop {
        // The buffer grows with the output instead of starting at `size`, since a damaged block may
        // claim any size.
        out.reserve_exact((size + 1 - out.len()).min(out.len().max(1 << 16)));
        let status = decoder.decompress_vec(&data[decoder.total_in() as usize..], &mut out);
        match status.map_err(|error| corrupt("bzip2", error))? {
            Status::MemNeeded => return Err(io::Error::from(io::ErrorKind::OutOfMemory).into()),
            status if status == Status::StreamEnd || out.len() > size => return Ok(out),
            _ if out.len() < out.capacity() => return Err(corrupt("bzip2", "it ends too soon")),
            _ => {}
        }
    }
}

/// Reads at most `size + 1` bytes from `decoder`. Asking for the extra byte makes the decoder reach
/// and verify the stream's own checksum, or else reveals that the output is too long. `method`
/// names the format in errors.
pub(super) fn read_up_to(decoder: impl Read, size: usize, method: &str) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    match decoder.take(size as u64 + 1).read_to_end(&mut out) {
        Ok(_) => Ok(out),
        Err(error) if is_shortage(&error) => Err(error.into()),
        Err(error) => Err(corrupt(method, error)),
    }
}

fn corrupt(method: &str, cause: impl Display) -> Error {
    Error::damaged(format!("its {method} data is corrupt ({cause})"))
}

pub(super) fn check_size(found: usize, expected: usize) -> Result<()> {
    ensure!(
        found == expected,
        "it decompresses to {found} bytes, not the {expected} that it claims"
    );
    Ok(())
}
