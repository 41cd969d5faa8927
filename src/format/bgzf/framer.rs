//! Finds the blocks in consecutive chunks of a file, which are cut without regard to them.

use std::{mem, ops::Range};

use super::{HEADER_BYTES, Inflater, Start, cut_short_at, is_eof_marker};
use crate::error::{Error, Result};

pub(crate) struct Framer {
    /// The start of a block that a later chunk completes; after `OtherGzip`, all that follows.
    carry: Vec<u8>,
    /// The place of `carry` in the file.
    offset: u64,
    after_eof_marker: bool,
    met_other_gzip: bool,
}

/// The blocks that end within one chunk.
#[derive(Default)]
pub(crate) struct Blocks {
    offset: u64,
    /// A block that began in an earlier chunk, or nothing.
    joined: Vec<u8>,
    within_chunk: Vec<Range<usize>>,
    /// What is wrong with the header after the last block.
    pub(crate) fault: Option<Error>,
}

pub(crate) enum Ending {
    EofMarker,
    NoEofMarker {
        offset: u64,
    },
    /// Plain gzip goes on from these bytes.
    OtherGzip(Vec<u8>),
}

impl Framer {
    pub(crate) fn new(offset: u64, after_eof_marker: bool) -> Self {
        Self { carry: Vec::new(), offset, after_eof_marker, met_other_gzip: false }
    }

    pub(crate) fn met_other_gzip(&self) -> bool {
        self.met_other_gzip
    }

    pub(crate) fn frame(&mut self, chunk: &[u8]) -> Blocks {
        let mut blocks = Blocks { offset: self.offset, ..Blocks::default() };
        blocks.fault = self.find_blocks(chunk, &mut blocks).err();
        blocks
    }

    pub(crate) fn finish(self) -> Result<Ending> {
        match self {
            Self { met_other_gzip: true, .. } => Ok(Ending::OtherGzip(self.carry)),
            _ if !self.carry.is_empty() => Err(cut_short_at(self.offset)),
            Self { after_eof_marker: true, .. } => Ok(Ending::EofMarker),
            Self { offset, .. } => Ok(Ending::NoEofMarker { offset }),
        }
    }

    fn find_blocks(&mut self, chunk: &[u8], blocks: &mut Blocks) -> Result<()> {
        let mut position = 0;
        while !self.carry.is_empty() {
            let wanted = match Start::of(&self.carry, self.offset)? {
                Start::Block(size) if size == self.carry.len() => {
                    blocks.joined = mem::take(&mut self.carry);
                    self.pass(&blocks.joined);
                    break;
                }
                Start::Block(size) => size - self.carry.len(),
                Start::Incomplete => HEADER_BYTES - self.carry.len(),
                Start::OtherGzip => {
                    self.met_other_gzip = true;
                    chunk.len()
                }
            };
            if position == chunk.len() {
                return Ok(());
            }
            let end = chunk.len().min(position + wanted);
            self.carry.extend_from_slice(&chunk[position..end]);
            position = end;
        }
        loop {
            let rest = &chunk[position..];
            match Start::of(rest, self.offset)? {
                Start::Block(size) if size <= rest.len() => {
                    self.pass(&rest[..size]);
                    blocks.within_chunk.push(position..position + size);
                    position += size;
                }
                start => {
                    self.met_other_gzip = matches!(start, Start::OtherGzip);
                    self.carry.reserve(if let Start::Block(size) = start { size } else { 0 });
                    self.carry.extend_from_slice(rest);
                    return Ok(());
                }
            }
        }
    }

    fn pass(&mut self, block: &[u8]) {
        self.offset += block.len() as u64;
        self.after_eof_marker = is_eof_marker(block);
    }
}

impl Blocks {
    /// Calls `visit` on the data of each block, while that data is in the cache.
    pub(crate) fn inflate(
        &self,
        chunk: &[u8],
        inflater: &mut Inflater,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let joined = Some(&self.joined[..]).filter(|block| !block.is_empty());
        let within_chunk = self.within_chunk.iter().map(|range| &chunk[range.clone()]);
        let mut offset = self.offset;
        for block in joined.into_iter().chain(within_chunk) {
            visit(inflater.inflate(block, offset)?)?;
            offset += block.len() as u64;
        }
        Ok(())
    }
}
