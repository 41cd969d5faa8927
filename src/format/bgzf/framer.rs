//! Finds the blocks in consecutive chunks of a file, which are cut without regard to them.

use std::{mem, ops::Range};

use super::{Start, is_eof_marker};

pub(crate) struct Framer {
    /// The start of a block that a later chunk completes; once blocks have ended, all that follows.
    carry: Vec<u8>,
    /// The place of `carry` in the file.
    offset: u64,
    after_eof_marker: bool,
    has_ended: bool,
}

/// The blocks that end within one chunk.
#[derive(Default)]
pub(crate) struct Blocks {
    offset: u64,
    /// A block that began in an earlier chunk, or nothing.
    joined: Vec<u8>,
    within_chunk: Vec<Range<usize>>,
}

impl Framer {
    pub(crate) fn new(offset: u64, after_eof_marker: bool) -> Self {
        Self { carry: Vec::new(), offset, after_eof_marker, has_ended: false }
    }

    /// The offset in the file at which the next block starts.
    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    /// Whether something other than a block was met.
    pub(crate) fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// The bytes after the last whole block, and whether that block was the EOF marker.
    pub(crate) fn finish(self) -> (Vec<u8>, bool) {
        (self.carry, self.after_eof_marker)
    }

    pub(crate) fn frame(&mut self, chunk: &[u8]) -> Blocks {
        let mut blocks = Blocks { offset: self.offset, ..Blocks::default() };
        let mut position = 0;
        while !self.carry.is_empty() {
            let wanted = match Start::of(&self.carry) {
                Start::Block(size) if size == self.carry.len() => {
                    blocks.joined = mem::take(&mut self.carry);
                    self.pass(&blocks.joined);
                    break;
                }
                Start::Block(size) | Start::Incomplete(size) => size - self.carry.len(),
                _ => {
                    self.has_ended = true;
                    chunk.len()
                }
            };
            if position == chunk.len() {
                return blocks;
            }
            let end = chunk.len().min(position + wanted);
            self.carry.extend_from_slice(&chunk[position..end]);
            position = end;
        }
        loop {
            let rest = &chunk[position..];
            match Start::of(rest) {
                Start::Block(size) if size <= rest.len() => {
                    self.pass(&rest[..size]);
                    blocks.within_chunk.push(position..position + size);
                    position += size;
                    continue;
                }
                Start::Block(size) | Start::Incomplete(size) => self.carry.reserve(size),
                _ => self.has_ended = true,
            }
            self.carry.extend_from_slice(rest);
            return blocks;
        }
    }

    fn pass(&mut self, block: &[u8]) {
        self.offset += block.len() as u64;
        self.after_eof_marker = is_eof_marker(block);
    }
}

impl Blocks {
    /// Returns the offset in the file and the bytes of each block. `chunk` is the one that was framed.
    pub(crate) fn each<'a>(&'a self, chunk: &'a [u8]) -> impl Iterator<Item = (u64, &'a [u8])> {
        let joined = Some(&self.joined[..]).filter(|block| !block.is_empty());
        let within_chunk = self.within_chunk.iter().map(|range| &chunk[range.clone()]);
        joined.into_iter().chain(within_chunk).scan(self.offset, |offset, block| {
            Some((mem::replace(offset, *offset + block.len() as u64), block))
        })
    }
}
