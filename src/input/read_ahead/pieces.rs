//! Buffers called *pieces*, each of which holds the bytes at some offset of the storage.

use std::{
    cmp::Reverse,
    mem,
    ops::Range,
    sync::{Arc, Mutex},
};

use crate::parallel::lock;

pub(crate) struct Piece {
    pub(super) start: u64,
    pub(super) bytes: Vec<u8>,
    /// The pool that gets the buffer back when the piece is dropped.
    pub(super) spares: Option<Arc<SpareBuffers>>,
}

impl Piece {
    pub(super) fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    pub(super) fn overlaps(&self, range: &Range<u64>) -> bool {
        self.start < range.end && range.start < self.end()
    }
}

impl Drop for Piece {
    fn drop(&mut self) {
        if let Some(spares) = &self.spares {
            spares.give(mem::take(&mut self.bytes));
        }
    }
}

/// Pieces in any order. They may overlap, and leave gaps.
#[derive(Default)]
pub(crate) struct Pieces(pub(super) Vec<Arc<Piece>>);

impl Pieces {
    /// Returns the bytes from `offset` to the end of a piece that contains that offset.
    pub(super) fn from(&self, offset: u64) -> Option<&[u8]> {
        let piece = self.0.iter().find(|piece| (piece.start..piece.end()).contains(&offset))?;
        Some(&piece.bytes[(offset - piece.start) as usize..])
    }

    /// Returns the first offset, at or after `offset`, that is in no piece.
    pub(super) fn first_gap(&self, mut offset: u64) -> u64 {
        while let Some(bytes) = self.from(offset) {
            offset += bytes.len() as u64;
        }
        offset
    }

    /// Drops the pieces that add no bytes from `offset` on. Otherwise copies would pile up when the
    /// reader is given back the same bytes repeatedly.
    pub(super) fn keep_needed_from(&mut self, offset: u64) {
        self.0.sort_unstable_by_key(|piece| (piece.start.max(offset), Reverse(piece.end())));
        let mut covered_end = offset;
        self.0.retain(|piece| {
            let adds_bytes = piece.end() > covered_end;
            covered_end = covered_end.max(piece.end());
            adds_bytes
        });
    }

    /// Copies the bytes from `offset` on into `out`, up to the first gap, and returns their number.
    pub(super) fn copy(&self, offset: u64, out: &mut [u8]) -> usize {
        let mut filled = 0;
        while let Some(bytes) = self.from(offset + filled as u64).filter(|_| filled < out.len()) {
            let count = bytes.len().min(out.len() - filled);
            out[filled..][..count].copy_from_slice(&bytes[..count]);
            filled += count;
        }
        filled
    }
}

/// A pool of used buffers. Reusing them avoids the page faults of newly allocated memory.
#[derive(Default)]
pub(crate) struct SpareBuffers(Mutex<Vec<Vec<u8>>>);

impl SpareBuffers {
    pub(crate) fn take(&self) -> Vec<u8> {
        lock(&self.0).pop().unwrap_or_default()
    }

    pub(crate) fn give(&self, buffer: Vec<u8>) {
        lock(&self.0).push(buffer);
    }

    pub(super) fn clear(&self) {
        lock(&self.0).clear();
    }
}
