//! The text of a reference file, plain or bgzipped, which any thread can read at any offset.
//!
//! The file is opened once, so renaming another file over it during a run changes nothing. A file
//! that is changed in place gives an error, because its index would no longer describe it.

use std::{
    fs::{File, Metadata},
    io::{self, Read},
    ops::Range,
    os::unix::fs::{FileExt, MetadataExt},
    path::{Path, PathBuf},
    sync::{
        Mutex, OnceLock,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
};

use libdeflater::Decompressor;

use super::block_index::{BlockStart, MOST_BLOCK_BYTES, block_starts};
use crate::{
    error::{Error, Result, ensure},
    input::sniff::GZIP_MAGIC,
    parallel::lock,
};

/// A plain file is read in blocks of this size, so that neighbouring short contigs share a read.
const PLAIN_BLOCK_BYTES: u64 = 32 << 10;
/// The number of recently read blocks that are remembered.
const RECENT_BLOCKS: usize = 32;
/// A read of fewer bytes than this uses only a small part of the block that is inflated for it.
const SHORT_READ_BYTES: u64 = 8 << 10;
/// A BGZF block that has been inflated this often for short reads is kept until the end. That
/// happens when records visit short contigs in another order than that of the file.
const MOST_INFLATIONS_FOR_SHORT_READS: u32 = 3;

pub(super) struct ReferenceFile {
    path: PathBuf,
    stamp: Stamp,
    /// `None` after [`Self::close_between_reads`].
    file: Option<File>,
    /// Empty unless the file is bgzipped.
    compressed_blocks: Vec<CompressedBlock>,
    /// Block `n` is remembered in entry `n % len`.
    recent: Vec<Mutex<RecentBlock>>,
}

/// What shows that a file is still the same: its device, inode, size and time of modification.
#[derive(PartialEq)]
struct Stamp {
    identity: [u64; 2],
    size: u64,
    modified: [i64; 2],
}

impl From<Metadata> for Stamp {
    fn from(metadata: Metadata) -> Self {
        Self {
            identity: [metadata.dev(), metadata.ino()],
            size: metadata.len(),
            modified: [metadata.mtime(), metadata.mtime_nsec()],
        }
    }
}

struct CompressedBlock {
    start: BlockStart,
    inflations_for_short_reads: AtomicU32,
    kept_text: OnceLock<Box<[u8]>>,
}

#[derive(Default)]
struct RecentBlock {
    number: Option<usize>,
    text: Vec<u8>,
}

impl ReferenceFile {
    pub(super) fn open(path: &Path) -> Result<Self> {
        // Opening a pipe would wait for its writer.
        ensure!(path.metadata()?.is_file(), "the reference must be a regular file");
        let file = File::open(path)?;
        let (stamp, mut magic) = (Stamp::from(file.metadata()?), Vec::new());
        (&file).take(GZIP_MAGIC.len() as u64).read_to_end(&mut magic)?;
        let starts =
            if magic == GZIP_MAGIC { block_starts(&file, stamp.size, path)? } else { Vec::new() };
        let block = |start| CompressedBlock {
            start,
            inflations_for_short_reads: AtomicU32::new(0),
            kept_text: OnceLock::new(),
        };
        Ok(Self {
            path: path.into(),
            stamp,
            file: Some(file),
            compressed_blocks: starts.into_iter().map(block).collect(),
            recent: (0..RECENT_BLOCKS).map(|_| Mutex::default()).collect(),
        })
    }

    /// Gives up the descriptor and the recent blocks, for a file that is one of very many. Each
    /// read then opens the path again, and fails unless it finds the same file there.
    pub(super) fn close_between_reads(&mut self) {
        (self.file, self.recent) = (None, Vec::new());
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn stored_bytes(&self) -> u64 {
        self.stamp.size
    }

    /// Appends the text in `range` to `out`, or as much of it as lies before the file's end.
    pub(super) fn read(&self, mut range: Range<u64>, out: &mut Vec<u8>) -> Result<()> {
        let is_short = range.end - range.start < SHORT_READ_BYTES;
        while !range.is_empty() {
            let (number, block_start) = self.block_holding(range.start);
            let copied = self.with_block(number, is_short, |text| {
                let rest = text.get((range.start - block_start) as usize..).unwrap_or_default();
                let count = rest.len().min((range.end - range.start) as usize);
                out.extend_from_slice(&rest[..count]);
                count
            })?;
            if copied == 0 {
                break;
            }
            range.start += copied as u64;
        }
        Ok(())
    }

    /// Returns the number of the block that holds the text at `offset`, and where its text starts.
    fn block_holding(&self, offset: u64) -> (usize, u64) {
        let blocks = &self.compressed_blocks;
        match blocks.partition_point(|block| block.start.1 <= offset).checked_sub(1) {
            Some(number) => (number, blocks[number].start.1),
            None => ((offset / PLAIN_BLOCK_BYTES) as usize, offset - offset % PLAIN_BLOCK_BYTES),
        }
    }

    /// Calls `visit` on the text of block `number`, which is read only if it is not in memory.
    fn with_block<T>(
        &self,
        number: usize,
        is_for_short_read: bool,
        visit: impl FnOnce(&[u8]) -> T,
    ) -> Result<T> {
        let compressed = self.compressed_blocks.get(number);
        if let Some(text) = compressed.and_then(|block| block.kept_text.get()) {
            return Ok(visit(text));
        }
        let temporary = Mutex::default();
        let mut recent = lock(self.recent.get(number % RECENT_BLOCKS).unwrap_or(&temporary));
        if recent.number != Some(number) {
            // The entry must hold no block if the read fails half way.
            recent.number = None;
            self.load(number, &mut recent.text)?;
            recent.number = Some(number);
            if let Some(block) = compressed.filter(|_| is_for_short_read)
                && block.inflations_for_short_reads.fetch_add(1, Relaxed) + 1
                    >= MOST_INFLATIONS_FOR_SHORT_READS
            {
                block.kept_text.get_or_init(|| recent.text[..].into());
            }
        }
        Ok(visit(&recent.text))
    }

    /// Replaces `text` with the text of block `number`.
    fn load(&self, number: usize, text: &mut Vec<u8>) -> Result<()> {
        let Some(&CompressedBlock { start, .. }) = self.compressed_blocks.get(number) else {
            let start = number as u64 * PLAIN_BLOCK_BYTES;
            return self.read_stored(start..start + PLAIN_BLOCK_BYTES, text);
        };
        let next = self.compressed_blocks.get(number + 1).map(|block| block.start);
        let mut stored = Vec::new();
        self.read_stored(start.0..next.map_or(u64::MAX, |next| next.0), &mut stored)?;
        text.resize(MOST_BLOCK_BYTES as usize, 0);
        let size = Decompressor::new().gzip_decompress(&stored, text).ok();
        let is_expected = |&size: &usize| next.is_none_or(|next| start.1 + size as u64 == next.1);
        text.truncate(size.filter(is_expected).ok_or_else(|| {
            Error::damaged(format!(
                "the BGZF block at byte {} is corrupt, or the .gzi index is out of date",
                start.0
            ))
        })?);
        Ok(())
    }

    /// Replaces `bytes` with the part of `range` that lies within the file.
    fn read_stored(&self, range: Range<u64>, bytes: &mut Vec<u8>) -> Result<()> {
        bytes.resize(range.end.min(self.stamp.size).saturating_sub(range.start) as usize, 0);
        let file = match &self.file {
            Some(file) => file,
            None => &File::open(&self.path)?,
        };
        let read = file.read_exact_at(bytes, range.start);
        let is_same = Stamp::from(file.metadata()?) == self.stamp;
        ensure!(is_same, "the file was changed while it was being read");
        Ok(read?)
    }

    /// Returns a reader of the whole text, from its start.
    pub(super) fn reader(&self) -> impl Read {
        FromStart { file: self, offset: 0, bytes: Vec::new() }
    }
}

struct FromStart<'a> {
    file: &'a ReferenceFile,
    offset: u64,
    bytes: Vec<u8>,
}

impl Read for FromStart<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.bytes.clear();
        self.file.read(self.offset..self.offset + out.len() as u64, &mut self.bytes)?;
        self.offset += self.bytes.len() as u64;
        self.bytes.as_slice().read(out)
    }
}
