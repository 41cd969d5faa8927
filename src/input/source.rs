//! Where bytes come from: storage that can be read anywhere, or a stream that cannot.

use std::{
    fs::File,
    io::{self, Read, Seek},
    time::SystemTime,
};

use super::{Progress, ReadAhead, storage::StoredFile};
use crate::error::{Error, Result};

/// A URL's error of this kind means that its first bytes were of a version that is now gone.
pub(crate) const LOST_VERSION: io::ErrorKind = io::ErrorKind::StaleNetworkFileHandle;

pub(crate) struct Opened {
    pub(crate) source: Source<'static>,
    /// That of a remote object, which only opening it can tell.
    pub(crate) size: Option<u64>,
    pub(crate) modified: Option<SystemTime>,
    /// A text that changes whenever a remote object does, if the server gives one and the URL can be used again.
    pub(crate) version: Option<String>,
}

pub(crate) struct Source<'a> {
    pub(super) bytes: Bytes<'a>,
}

pub(super) enum Bytes<'a> {
    Stored(ReadAhead),
    Stream(Box<dyn Read + Send + 'a>, Option<Progress>),
}

impl<'a> Source<'a> {
    pub(crate) fn stream(reader: impl Read + Send + 'a) -> Self {
        Self { bytes: Bytes::Stream(Box::new(reader), None) }
    }

    pub(crate) fn stored(reader: ReadAhead) -> Self {
        Self { bytes: Bytes::Stored(reader) }
    }

    /// Reads a regular file from its present position to its present end, and anything else as
    /// a stream.
    pub(crate) fn file(mut file: File) -> Result<Self> {
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(Error::unsupported("this is a directory, not a BAM, CRAM or SAM file"));
        }
        // Some virtual file systems give every file a length of zero.
        if metadata.is_file() && metadata.len() > 0 {
            let start = file.stream_position()?;
            return Ok(Self::stored(ReadAhead::new(
                StoredFile { file, size: metadata.len() },
                start,
            )));
        }
        enlarge_pipe(&file);
        Ok(Self::stream(file))
    }

    pub(crate) fn reporting_to(mut self, progress: &Progress) -> Self {
        match &mut self.bytes {
            Bytes::Stored(stored) => stored.report_to(progress.clone()),
            Bytes::Stream(_, told) => *told = Some(progress.clone()),
        }
        self
    }
}

impl Read for Source<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match &mut self.bytes {
            Bytes::Stored(stored) => Ok(stored.read(out)?),
            Bytes::Stream(stream, progress) => {
                let count = stream.read(out)?;
                progress.iter().for_each(|progress| progress.add(count as u64));
                Ok(count)
            }
        }
    }
}

/// A larger pipe means fewer switches between writer and reader. Failure costs only that.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub(super) fn enlarge_pipe(file: &File) {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(file, 1 << 20);
}
