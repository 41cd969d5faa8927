//! Where the BGZF blocks of a bgzipped FASTA start, from its `.gzi` index or from the file itself.

use std::{fs::File, io, os::unix::fs::FileExt, path::Path};

use noodles::bgzf::gzi;

use crate::error::{Error, Result, is_shortage};

/// The largest size of a BGZF block, and of its data.
pub(super) const MOST_BLOCK_BYTES: u64 = 1 << 16;
const HEADER_BYTES: usize = 18;
/// A block ends with the size of its data, in this many bytes.
const SIZE_BYTES: usize = 4;
const EOF_MARKER_BYTES: u64 = 28;

/// The offset of a block in the file, and the offset of the block's data in the inflated text.
pub(super) type BlockStart = (u64, u64);

/// Returns the start of every block of `file`, which has `size` bytes and was opened from `path`.
/// An index that is missing, or that cannot belong to a file of this size, is done without.
pub(super) fn block_starts(file: &File, size: u64, path: &Path) -> Result<Vec<BlockStart>> {
    let listed = match gzi::fs::read(path.with_added_extension("gzi")) {
        // The index leaves out the first block.
        Ok(index) => [&[(0, 0)], index.as_ref()].concat(),
        Err(error) if is_shortage(&error) => return Err(error.into()),
        Err(_) => return from_headers(file, size),
    };
    let is_step = |from: u64, to: u64, most| to.checked_sub(from).is_some_and(|step| step <= most);
    let are_neighbours = |[this, next]: &[BlockStart; 2]| {
        is_step(this.0, next.0, MOST_BLOCK_BYTES) && is_step(this.1, next.1, MOST_BLOCK_BYTES)
    };
    let reaches_end =
        is_step(listed[listed.len() - 1].0, size, MOST_BLOCK_BYTES + EOF_MARKER_BYTES);
    if reaches_end && listed.array_windows().all(are_neighbours) {
        Ok(listed)
    } else {
        from_headers(file, size)
    }
}

/// Steps from block to block by the sizes that the blocks state, and inflates none.
fn from_headers(file: &File, size: u64) -> Result<Vec<BlockStart>> {
    let read = |bytes: &mut [u8], offset| {
        file.read_exact_at(bytes, offset).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::cut_short(),
            _ => error.into(),
        })
    };
    let (mut starts, mut stored, mut inflated) = (Vec::new(), 0, 0);
    while stored < size {
        starts.push((stored, inflated));
        let (mut header, mut data_size) = ([0; HEADER_BYTES], [0; SIZE_BYTES]);
        read(&mut header, stored)?;
        let [.., b'B', b'C', 2, 0, low, high] = header else {
            return Err(Error::unsupported(
                "it is compressed, but not with bgzip; recompress it with bgzip",
            ));
        };
        let length = usize::from(u16::from_le_bytes([low, high])) + 1;
        if length < HEADER_BYTES + SIZE_BYTES {
            return Err(Error::cut_short());
        }
        stored += length as u64;
        read(&mut data_size, stored - SIZE_BYTES as u64)?;
        inflated += u64::from(u32::from_le_bytes(data_size));
    }
    Ok(starts)
}
