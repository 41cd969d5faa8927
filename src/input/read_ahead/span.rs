//! A range of the storage that is handed to a counting thread, with any of its bytes that are in
//! memory already. The other bytes are read from the storage when they are asked for.

use std::{ops::Range, sync::Arc};

use super::{Shared, pieces::Pieces};
use crate::error::Result;

/// The extra bytes that [`Span::read`] fetches. Small CRAM blocks tend to be adjacent, so the read
/// for one block header then often brings the next few.
const READ_ON_BYTES: usize = 768;

pub(crate) struct Span {
    shared: Arc<Shared>,
    pub(super) range: Range<u64>,
    pub(super) pieces: Pieces,
    /// A buffer for reads that no single piece covers: its offset within the span, and its bytes.
    window: (usize, Vec<u8>),
}

impl Span {
    pub(super) fn new(shared: Arc<Shared>, range: Range<u64>, pieces: Pieces) -> Self {
        Self { shared, range, pieces, window: (0, Vec::new()) }
    }

    pub(crate) fn len(&self) -> usize {
        (self.range.end - self.range.start) as usize
    }

    pub(crate) fn held_bytes(&self) -> usize {
        self.pieces.0.iter().map(|piece| piece.bytes.len()).sum::<usize>().min(self.len())
    }

    /// Fills `out` from the start of the span.
    pub(crate) fn fill(&self, out: &mut [u8]) -> Result<()> {
        let held = self.pieces.copy(self.range.start, out);
        self.shared.read_now(self.range.start + held as u64, &mut out[held..])
    }

    /// Returns the bytes in `range`, which is relative to the span's start and must lie within it.
    pub(crate) fn read(&mut self, range: Range<usize>) -> Result<&[u8]> {
        let offset = self.range.start + range.start as u64;
        if let Some(bytes) = self.pieces.from(offset).and_then(|bytes| bytes.get(..range.len())) {
            return Ok(bytes);
        }
        let span_length = self.len();
        let (start, window) = &mut self.window;
        if range.start < *start || range.end > *start + window.len() {
            window.resize(span_length.min(range.end + READ_ON_BYTES) - range.start, 0);
            *start = range.start;
            let held = self.pieces.copy(offset, window);
            if held >= range.len() {
                window.truncate(held);
            }
            let read = self.shared.read_now(offset + held as u64, &mut window[held..]);
            read.inspect_err(|_| window.clear())?;
        }
        Ok(&window[range.start - *start..][..range.len()])
    }
}
