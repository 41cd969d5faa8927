//! Passes input on while it is being read.

use std::{
    fs::File,
    io::{self, IsTerminal, Read, Write},
};

use libdeflater::Crc;

use super::source::enlarge_pipe;

/// A slow `copy` slows the reading, so nothing piles up between them.
pub(crate) struct Tee<'a, R> {
    source: R,
    copy: File,
    is_to_terminal: bool,
    /// The length and checksum of what has been read.
    read: (u64, Crc),
    /// Those of what has been passed on. An earlier reading's bytes are compared, not repeated.
    passed: &'a mut (u64, u32),
}

impl<'a, R> Tee<'a, R> {
    pub(crate) fn new(source: R, copy: File, passed: &'a mut (u64, u32)) -> Self {
        enlarge_pipe(&copy);
        Self { source, is_to_terminal: copy.is_terminal(), copy, read: (0, Crc::new()), passed }
    }
}

impl<R: Read> Read for Tee<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let (length, checksum) = &mut self.read;
        let known = self.passed.0 - *length;
        let count =
            self.source.by_ref().take(if known > 0 { known } else { u64::MAX }).read(out)?;
        checksum.update(&out[..count]);
        *length += count as u64;
        if known > 0 {
            let differs = count == 0 || count as u64 == known && checksum.sum() != self.passed.1;
            let changed = || io::Error::other("the input changed after --tee had passed some on");
            return if differs { Err(changed()) } else { Ok(count) };
        }
        *self.passed = (*length, checksum.sum());
        let is_binary = |byte: &u8| byte.is_ascii_control() && !b"\t\n\r".contains(byte);
        if self.is_to_terminal && out[..count].iter().any(is_binary) {
            return Err(io::Error::other(
                "--tee would write binary data to the terminal; redirect standard output",
            ));
        }
        self.copy.write_all(&out[..count]).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot pass the input on: {error}"))
        })?;
        Ok(count)
    }
}
