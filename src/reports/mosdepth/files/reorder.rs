//! Puts a file's lines into the header's order of references, if the records came in another order.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    iter, mem,
};

use noodles::bgzf;

use super::writer::{BLOCK_BYTES, Chunk, TextFile};
use crate::{
    error::Result,
    output::cannot_write,
    reports::mosdepth::{scope::Scope, text::LineGroup},
};

/// Copies `old`, in which `groups` follow a heading of `heading_bytes` and are followed by a total of
/// `total_bytes`, to a new file for the same path. `groups` is put into the new order.
///
/// Each of the `late_references`, which are sorted, was first written as empty and then again with its
/// records. The first set of lines is left out.
pub(crate) fn reordered(
    old: TextFile,
    groups: &mut Vec<LineGroup>,
    heading_bytes: u64,
    total_bytes: u64,
    late_references: &[u32],
    scope: &Scope,
) -> Result<TextFile> {
    let new = TextFile::create(&old.claim, old.is_compressed)?;
    let mut end = heading_bytes;
    let mut placed = Vec::from_iter(groups.drain(..).map(|group| {
        end += u64::from(group.bytes);
        (group, end - u64::from(group.bytes)..end)
    }));
    placed.retain(|(group, _)| late_references.binary_search(&group.entry).is_err());
    placed.sort_by_key(|(group, _)| scope.reference_of(group.entry));
    groups.extend(placed.iter().map(|(group, _)| group));

    let (written, blocks) = old.finish()?;
    let fail = |error| cannot_write(new.claim.path(), error);
    let mut reader = bgzf::io::Reader::new(written.open().map_err(fail)?);
    let (mut position, mut chunk) = (0, Chunk { number: 0, text: Vec::new() });
    let ranges = placed.into_iter().map(|(_, range)| range);
    for range in iter::once(0..heading_bytes)
        .chain(ranges)
        .chain(iter::once(end..end + total_bytes))
        .filter(|it| !it.is_empty())
    {
        let mut copy = |reader: &mut bgzf::io::Reader<File>| -> io::Result<usize> {
            let source: &mut dyn Read = if !new.is_compressed {
                reader.get_mut().seek(SeekFrom::Start(range.start))?;
                reader.get_mut()
            } else {
                if range.start != position {
                    reader.seek(blocks.locate(range.start))?;
                }
                reader
            };
            let start = chunk.text.len();
            chunk.text.resize(start + (range.end - range.start) as usize, 0);
            source.read_exact(&mut chunk.text[start..]).and(Ok(chunk.text.len()))
        };
        let whole_blocks = copy(&mut reader).map_err(fail)? / BLOCK_BYTES * BLOCK_BYTES;
        position = range.end;
        if whole_blocks > 0 {
            let rest = Chunk { number: chunk.number + 1, text: chunk.text.split_off(whole_blocks) };
            new.write(mem::replace(&mut chunk, rest))?;
        }
    }
    new.write(chunk)?;
    Ok(new)
}
