//! Writes one text file from chunks, which several threads may compress at once.

use std::{
    io::{self, Write},
    sync::Mutex,
};

use noodles::bgzf::{self, VirtualPosition, io::writer::CompressionLevel};

use crate::{
    error::Result,
    output::{Claim, StagedFile, WrittenFile},
    parallel::{InOrder, lock},
};

/// Every BGZF block but the last holds exactly this much text, as bgzip's do. So the block that
/// holds any byte of the text is known before the text is compressed.
pub(crate) const BLOCK_BYTES: usize = 0xff00;

/// A piece of a file's text. The chunks are numbered from 0 in the order of the text, and all but the
/// last hold a whole number of blocks.
pub(crate) struct Chunk {
    pub(crate) number: usize,
    pub(crate) text: Vec<u8>,
}

pub(crate) struct TextFile {
    pub(super) claim: Claim,
    pub(super) is_compressed: bool,
    written: Mutex<Written>,
}

struct Written {
    file: StagedFile,
    /// The chunks that are compressed but must wait for an earlier one to be written, each with the offsets at which its blocks end.
    waiting: InOrder<(Vec<u8>, Vec<u64>)>,
    blocks: BlockStarts,
}

/// The offset in the file of each block, and then that of the end.
pub(crate) struct BlockStarts(Vec<u64>);

impl BlockStarts {
    /// Returns the place in the compressed file of the text's byte at `offset`.
    pub(super) fn locate(&self, offset: u64) -> VirtualPosition {
        let (block, within) = (offset as usize / BLOCK_BYTES, offset as usize % BLOCK_BYTES);
        VirtualPosition::new(self.0[block], within as u16).expect("no file has 2^48 bytes")
    }
}

impl TextFile {
    pub(crate) fn create(claim: &Claim, is_compressed: bool) -> Result<Self> {
        let written = Written {
            file: claim.stage()?,
            waiting: InOrder::default(),
            blocks: BlockStarts(vec![0]),
        };
        Ok(Self { claim: claim.clone(), is_compressed, written: written.into() })
    }

    /// Compresses `chunk`, and writes it as soon as all the chunks before it have been written.
    pub(crate) fn write(&self, Chunk { number, text }: Chunk) -> Result<()> {
        let ready = if self.is_compressed { compress(&text)? } else { (text, Vec::new()) };
        let Written { file, waiting, blocks: BlockStarts(starts) } = &mut *lock(&self.written);
        waiting.insert(number, ready);
        while let Some((bytes, block_ends)) = waiting.pop() {
            file.append(|out| out.write_all(&bytes))?;
            let start = starts[starts.len() - 1];
            starts.extend(block_ends.into_iter().map(|end| start + end));
        }
        Ok(())
    }

    /// Ends the file, once every chunk has been written.
    pub(crate) fn finish(self) -> Result<(WrittenFile, BlockStarts)> {
        let Written { mut file, blocks, .. } =
            self.written.into_inner().expect("no thread has panicked");
        if self.is_compressed {
            // A writer that is finished with no data writes just the end-of-file marker.
            file.append(|out| bgzf::io::Writer::new(out).finish().map(drop))?;
        }
        Ok((file.finish()?, blocks))
    }
}

/// Returns `text` as BGZF blocks, and the offset at which each of those ends.
fn compress(text: &[u8]) -> io::Result<(Vec<u8>, Vec<u64>)> {
    let builder =
        bgzf::io::writer::Builder::default().set_compression_level(CompressionLevel::FAST);
    let mut writer = builder.build_from_writer(Vec::with_capacity(text.len() / 3));
    let write_block =
        |block| writer.write_all(block).and_then(|()| writer.flush()).map(|()| writer.position());
    let ends = text.chunks(BLOCK_BYTES).map(write_block).collect::<io::Result<_>>()?;
    Ok((writer.into_inner(), ends))
}
