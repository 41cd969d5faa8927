//! Where bytes come from: a file that can be read anywhere, or a stream that cannot.

use std::{
    fs::File,
    io::{self, Read, Seek},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use super::FileRange;
use crate::error::{Error, Result};

/// Bytes of input consumed, for a progress bar on another thread.
#[derive(Debug, Default)]
pub(crate) struct Progress(AtomicU64);

impl Progress {
    pub(crate) fn bytes(&self) -> u64 {
        self.0.load(Relaxed)
    }

    pub(crate) fn set(&self, bytes: u64) {
        self.0.store(bytes, Relaxed);
    }
}

pub(crate) struct Source<'a> {
    pub(super) bytes: Bytes<'a>,
    progress: Option<&'a Progress>,
}

pub(super) enum Bytes<'a> {
    File(FileRange<'a>),
    Stream(Box<dyn Read + Send + 'a>),
}

impl<'a> Source<'a> {
    pub(crate) fn stream(reader: impl Read + Send + 'a) -> Self {
        Self { bytes: Bytes::Stream(Box::new(reader)), progress: None }
    }

    /// Reads a regular file from its present position to its present end, and anything else as
    /// a stream.
    pub(crate) fn file(mut file: &'a File) -> Result<Self> {
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(Error::unsupported("this is a directory, not a BAM, CRAM or SAM file"));
        }
        // Some virtual file systems give every file a length of zero.
        if metadata.is_file() && metadata.len() > 0 {
            let range = FileRange::new(file, file.stream_position()?, metadata.len());
            return Ok(Self { bytes: Bytes::File(range), progress: None });
        }
        enlarge_pipe(file);
        Ok(Self::stream(file))
    }

    pub(crate) fn reporting_to(self, progress: &'a Progress) -> Self {
        Self { progress: Some(progress), ..self }
    }

    /// Steps back in a file.
    pub(super) fn rewind(&mut self, bytes: usize) {
        if let Bytes::File(rest) = &mut self.bytes {
            rest.start -= bytes as u64;
        }
        if let Some(progress) = self.progress {
            progress.0.fetch_sub(bytes as u64, Relaxed);
        }
    }

    pub(super) fn report(&self, bytes: usize) {
        if let Some(progress) = self.progress {
            progress.0.fetch_add(bytes as u64, Relaxed);
        }
    }
}

impl Read for Source<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.bytes {
            Bytes::File(range) => range.read(out)?,
            Bytes::Stream(stream) => stream.read(out)?,
        };
        self.report(count);
        Ok(count)
    }
}

/// A larger pipe means fewer switches between writer and reader. Failure costs only that.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub(super) fn enlarge_pipe(file: &File) {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(file, 1 << 20);
}
