//! Finds the index of a BAM or CRAM, and opens the file so that only parts of it need to be read.

use std::{
    io::{self, Read},
    ops::Range,
    sync::Arc,
    time::Duration,
};

use flate2::read::MultiGzDecoder;

use super::{
    Location, Progress, ReadAhead, Source, UrlOptions,
    excerpt::Excerpt,
    sniff,
    storage::{FIRST_READ_BYTES, Storage},
};
use crate::{
    error::{Error, Result},
    limits,
};

/// The longest wait for a server when trying one of the usual index names, which may not exist.
const GUESS_TIMEOUT: Duration = Duration::from_secs(3);
/// The largest read of a [`GrowingReader`].
const MOST_READ_BYTES: u64 = 1 << 20;

/// What an index is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum IndexUse {
    /// For its counts, which only a BAM's index has.
    Counts,
    /// To find records. The ranges of a URL must then be sure to come from one version of the object.
    Records,
}

/// A BAM or CRAM that can be read at any offset, and its index, which has not been checked yet.
pub(crate) struct Indexed {
    file: Arc<dyn Storage>,
    /// The bytes of the index, or the reason why they could not be read.
    index: Result<Vec<u8>>,
    /// The name of the index as messages show it.
    pub(crate) index_name: String,
    pub(crate) is_index_older: bool,
    /// Where the reading of an [excerpt](Self::excerpt) is reported.
    pub(crate) progress: Option<Progress>,
}

impl Indexed {
    /// Opens `input` and reads its index. `named` is the index that the user gave. Without it, the
    /// usual names beside the input are tried.
    ///
    /// Returns `None` if there is no index or the input cannot have one. Errors in the input are not
    /// reported here, because reading the whole input will report them.
    pub(crate) fn find(
        input: &Location,
        named: Option<&Location>,
        purpose: IndexUse,
        options: &UrlOptions,
    ) -> Option<Self> {
        // The input is opened again if the index cannot be used.
        if !input.can_be_opened_twice() && named.is_none() {
            return None;
        }
        let (file, modified) = input.open_for_seeking(purpose == IndexUse::Records, options)?;
        let starts_with = |reader: &mut dyn Read, magic: &[u8]| {
            let mut start = [0; 4];
            reader.read_exact(&mut start).is_ok() && start == magic
        };
        let reader = || GrowingReader::new(file.clone(), 0);
        let usual = if purpose == IndexUse::Records && starts_with(&mut reader(), b"CRAM") {
            input.usual_indexes(".cram", &[".crai"])
        } else if starts_with(&mut MultiGzDecoder::new(reader()), sniff::BAM_MAGIC) {
            input.usual_indexes(".bam", &[".csi", ".bai"])
        } else {
            return None;
        };
        let timeout = options.timeout.min(GUESS_TIMEOUT);
        let guessing = &UrlOptions { timeout, is_optional: true, ..options.clone() };
        let (index, opened) = match named {
            Some(index) => (index, index.open(options)),
            None => usual.iter().map(|it| (it, it.open(guessing))).find(|(_, it)| it.is_ok())?,
        };
        // `samtools view --write-index` finishes the index a moment before the file, so an index that
        // is less than a second older does not count as older.
        let indexed = opened.as_ref().ok().and_then(|opened| opened.modified);
        let lag = modified.zip(indexed).and_then(|(file, index)| file.duration_since(index).ok());
        Some(Self {
            index: opened.and_then(|opened| limits::INDEX.read_whole(opened.source)),
            index_name: index.describe(),
            is_index_older: lag.is_some_and(|lag| lag.as_secs() > 0),
            progress: None,
            file,
        })
    }

    /// Returns the index as it is stored, which may be compressed.
    pub(crate) fn index(&self) -> Result<&[u8]> {
        self.index.as_deref().map_err(Error::duplicate)
    }

    /// Returns the size of the file.
    pub(crate) fn size(&self) -> u64 {
        self.file.size()
    }

    /// Returns the file from `offset` on, for a caller that will read only a little of it.
    pub(crate) fn open_from(&self, offset: u64) -> Source<'static> {
        Source::stream(GrowingReader::new(self.file.clone(), offset))
    }

    /// Returns these `ranges` of the file, one after another. They must lie within the file, and
    /// must not overlap. The rest of the file counts as progress at once.
    pub(crate) fn excerpt(&self, ranges: impl Iterator<Item = Range<u64>>) -> Source<'static> {
        let excerpt = Excerpt::new(self.file.clone(), ranges);
        let skipped = self.size() - excerpt.size();
        let source = Source::stored(ReadAhead::new(excerpt, 0));
        let Some(progress) = &self.progress else { return source };
        progress.add(skipped);
        source.reporting_to(progress)
    }
}

/// Reads a file in order, and doubles the size of its reads as it goes. It therefore neither fetches
/// much that a short reading leaves unused, nor makes many requests for a longer one.
struct GrowingReader {
    file: Arc<dyn Storage>,
    /// The offset in the file of the byte that follows `buffer`.
    offset: u64,
    buffer: io::Cursor<Vec<u8>>,
}

impl GrowingReader {
    fn new(file: Arc<dyn Storage>, offset: u64) -> Self {
        Self { file, offset, buffer: io::Cursor::default() }
    }
}

impl Read for GrowingReader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let held = self.buffer.get_ref().len() as u64;
        let left = self.file.size().saturating_sub(self.offset);
        if self.buffer.position() == held && left > 0 {
            let mut bytes =
                vec![0; (2 * held).clamp(FIRST_READ_BYTES, MOST_READ_BYTES).min(left) as usize];
            self.file.read_at(self.offset, &mut bytes)?;
            self.offset += bytes.len() as u64;
            self.buffer = io::Cursor::new(bytes);
        }
        self.buffer.read(out)
    }
}
