//! Bytes that can be read at any offset: a regular file, or an object on a server with ranges.

use std::{
    fs::File,
    io::{self, Read},
    ops::Range,
    os::unix::fs::FileExt,
    time::Duration,
};

use crate::error::{Error, Result};

/// The size of the first read at a new place in an indexed file. It is enough for most headers.
pub(super) const FIRST_READ_BYTES: u64 = 64 << 10;

pub(crate) trait Storage: Send + Sync {
    fn size(&self) -> u64;

    fn profile(&self) -> Profile;

    /// Fills `out`, with any retries. A failure ends the count.
    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()>;

    /// The same for the one reader, whose reads come in order.
    fn read_on(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.read_at(offset, out)
    }

    /// Starts a read of bytes that are not needed yet. A failure costs only time.
    fn read_ahead(&self, range: Range<u64>) -> Result<Box<dyn Read + '_>>;

    /// How many reads ahead may now be in flight.
    fn most_reads(&self) -> usize;

    /// The least time to a read's first byte, where that can be told.
    fn latency(&self) -> Option<Duration> {
        None
    }

    /// Reports the reader's progress, by which remote storage chooses between one download and parallel range requests.
    /// The reader is at `offset` and has `waited` since the last call. `done` bytes have been read or skipped so far.
    fn note_headway(&self, _offset: u64, _done: u64, _waited: Duration) {}

    /// Turns any read-ahead of the storage's own off, or on again.
    fn set_reads_exactly(&self, _exactly: bool) {}
}

/// What suits a kind of storage.
#[derive(Clone, Copy)]
pub(crate) struct Profile {
    /// Whether every read is slow. Otherwise reading ahead starts only once reads prove so.
    pub(crate) is_remote: bool,
    /// The most bytes that are held ahead of the reader.
    pub(crate) budget: usize,
    /// The unit in which they are held.
    pub(crate) piece_bytes: usize,
    /// Up to this many bytes are cheaper to read than to skip.
    pub(crate) gap_bytes: u64,
}

struct ReadFrom<'a>(&'a File, u64);

impl Read for ReadFrom<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read_at(out, self.1).inspect(|&count| self.1 += count as u64)
    }
}

pub(super) struct StoredFile {
    pub(super) file: File,
    /// The file's size when it was opened.
    pub(super) size: u64,
}

impl Storage for StoredFile {
    fn size(&self) -> u64 {
        self.size
    }

    fn profile(&self) -> Profile {
        Profile { is_remote: false, budget: 16 << 20, piece_bytes: 256 << 10, gap_bytes: 16 << 10 }
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.file.read_exact_at(out, offset).map_err(|error| {
            let error = match error.kind() {
                io::ErrorKind::UnexpectedEof => {
                    Error::damaged("the file shrank while it was being read")
                }
                _ => error.into(),
            };
            error.at(format_args!("byte {offset}"))
        })
    }

    fn read_ahead(&self, range: Range<u64>) -> Result<Box<dyn Read + '_>> {
        Ok(Box::new(ReadFrom(&self.file, range.start)))
    }

    fn most_reads(&self) -> usize {
        32
    }

    #[cfg(target_os = "linux")]
    fn set_reads_exactly(&self, exactly: bool) {
        use rustix::fs::{Advice, fadvise};
        let _ = fadvise(&self.file, 0, None, if exactly { Advice::Random } else { Advice::Normal });
    }
}
