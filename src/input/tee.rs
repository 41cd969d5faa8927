//! Passes input on while it is being read.

use std::{
    fs::File,
    io::{self, Read, Write},
};

use super::source::enlarge_pipe;

/// A slow `copy` slows the reading, so nothing piles up between them.
pub(crate) struct Tee<R> {
    source: R,
    copy: File,
}

impl<R> Tee<R> {
    pub(crate) fn new(source: R, copy: File) -> Self {
        enlarge_pipe(&copy);
        Self { source, copy }
    }
}

impl<R: Read> Read for Tee<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(out)?;
        self.copy.write_all(&out[..count]).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot pass the input on: {error}"))
        })?;
        Ok(count)
    }
}
