//! Passes input on while it is being read.

use std::{
    fs::File,
    io::{self, IsTerminal, Read, Write},
};

use super::source::enlarge_pipe;

/// A slow `copy` slows the reading, so nothing piles up between them.
pub(crate) struct Tee<R> {
    source: R,
    copy: File,
    is_to_terminal: bool,
}

impl<R> Tee<R> {
    pub(crate) fn new(source: R, copy: File) -> Self {
        enlarge_pipe(&copy);
        Self { source, is_to_terminal: copy.is_terminal(), copy }
    }
}

impl<R: Read> Read for Tee<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(out)?;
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
