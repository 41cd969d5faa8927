//! A run of input that is handed to a worker. From a file it is only a place, so that workers
//! read in parallel and may skip what they do not need.

use std::{
    fs::File,
    io::{self, BufRead, Read},
    os::unix::fs::FileExt,
    sync::Mutex,
};

use super::{Input, source::Bytes};
use crate::{
    error::{Error, Result},
    parallel::lock,
};

/// A buffer for a stream grows from this size as bytes arrive, never to what a length claims.
const FIRST_BUFFER_BYTES: usize = 1 << 20;

pub(crate) enum Extent<'a> {
    File(FileRange<'a>),
    Memory(Vec<u8>),
}

impl Extent<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::File(range) => range.len(),
            Self::Memory(bytes) => bytes.len(),
        }
    }

    pub(crate) fn load(self, spares: &SpareBuffers) -> Result<Vec<u8>> {
        match self {
            Self::File(range) => {
                let mut bytes = spares.take();
                range.read_into(0, range.len(), &mut bytes)?;
                Ok(bytes)
            }
            Self::Memory(bytes) => Ok(bytes),
        }
    }
}

impl<'a> Input<'a> {
    /// Consumes the next `count` bytes, or all that are left.
    pub(crate) fn take_extent(
        &mut self,
        count: usize,
        spares: &SpareBuffers,
    ) -> Result<Extent<'a>> {
        let buffered = self.buffered().len().min(count);
        if let Bytes::File(rest) = &mut self.inner.bytes {
            let (mut range, read_ahead) = (*rest, rest.len().min(count - buffered));
            rest.start += read_ahead as u64;
            range.start -= self.buffered().len() as u64;
            range.end = range.start + (buffered + read_ahead) as u64;
            self.consume(buffered);
            self.position += read_ahead as u64;
            self.inner.report(read_ahead);
            return Ok(Extent::File(range));
        }

        let mut bytes = spares.take();
        let mut filled = 0;
        while filled < count {
            if filled == bytes.len() {
                bytes.resize(count.min(FIRST_BUFFER_BYTES.max(2 * filled)), 0);
            }
            let end = count.min(bytes.len());
            match self.read(&mut bytes[filled..end]) {
                Ok(0) => break,
                Ok(arrived) => filled += arrived,
                Err(error) => return Err(Error::from(error)),
            }
        }
        bytes.truncate(filled);
        Ok(Extent::Memory(bytes))
    }

    /// Undoes the last [`Self::take_extent`].
    pub(crate) fn put_back(&mut self, extent: Extent<'a>) {
        match extent {
            Extent::Memory(bytes) => self.unread(&bytes),
            Extent::File(range) => {
                let read_ahead = self.discard_buffer();
                self.position -= range.len() as u64;
                self.inner.rewind(range.len() + read_ahead);
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct FileRange<'a> {
    pub(super) file: &'a File,
    pub(super) start: u64,
    end: u64,
}

impl<'a> FileRange<'a> {
    pub(super) fn new(file: &'a File, start: u64, end: u64) -> Self {
        Self { file, start, end: end.max(start) }
    }

    pub(crate) fn len(&self) -> usize {
        usize::try_from(self.end - self.start).unwrap_or(usize::MAX)
    }

    /// Replaces `out` with `count` bytes from `offset` within this range.
    pub(crate) fn read_into(
        mut self,
        offset: usize,
        count: usize,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.start += offset as u64;
        out.resize(count, 0);
        Ok(self.read_exact(out)?)
    }
}

impl Read for FileRange<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let wanted = out.len().min(self.len());
        if wanted == 0 {
            return Ok(0);
        }
        let error = match self.file.read_at(&mut out[..wanted], self.start) {
            Ok(0) => Error::damaged("the file shrank while it was being read"),
            Ok(count) => {
                self.start += count as u64;
                return Ok(count);
            }
            Err(error) => error.into(),
        };
        Err(error.at(format_args!("byte {}", self.start)).into())
    }
}

/// Used buffers, kept because fresh ones cost page faults.
#[derive(Default)]
pub(crate) struct SpareBuffers(Mutex<Vec<Vec<u8>>>);

impl SpareBuffers {
    fn take(&self) -> Vec<u8> {
        lock(&self.0).pop().unwrap_or_default()
    }

    pub(crate) fn give(&self, buffer: Vec<u8>) {
        lock(&self.0).push(buffer);
    }
}
