//! Writes the `.csi` index of a BED file, from its groups of lines.

use std::{
    io::{self, Read, Write},
    mem,
};

use noodles::{
    bgzf,
    csi::{
        self,
        binning_index::index::{
            ReferenceSequence, header,
            reference_sequence::{Bin, Metadata, bin::Chunk, index::BinnedIndex},
        },
    },
};

use super::writer::BlockStarts;
use crate::reports::mosdepth::{
    scope::Scope,
    text::{LineGroup, TILE_BITS},
};

/// Each level of bins has 2 to this power times as many as the level above it.
const LEVEL_BITS: u32 = 3;
/// With more levels below the top one, a bin's ID would not fit the index.
const MOST_LEVELS: u32 = 9;
/// noodles holds about 450 bytes for each reference of an index, ten times what the file needs. So it
/// is given only this many references at a time, and the results are joined.
const BATCH_REFERENCES: usize = 1024;
/// The size of the fields that come before the references, in an index that has no list of names.
const BARE_HEADER_BYTES: usize = 20;

/// The groups' lines start `offset` bytes into the text, after any heading.
pub(crate) fn write_index(
    out: &mut dyn Write,
    groups: &[LineGroup],
    mut offset: u64,
    blocks: &BlockStarts,
    scope: &Scope,
) -> io::Result<()> {
    // Five levels are the usual number, and reach 512 Mb.
    let last_tile = groups.iter().map(|group| group.tiles[1]).fold(1, u32::max);
    let levels = (last_tile.ilog2() + 1).div_ceil(LEVEL_BITS).clamp(5, MOST_LEVELS);
    let builder = || csi::Index::builder().set_min_shift(TILE_BITS as u8).set_depth(levels as u8);
    let by_reference = || groups.chunk_by(|a, b| a.entry == b.entry);

    // A BAM's header may repeat a name. An index cannot, so it finds only the first such reference.
    let mut names = header::ReferenceSequenceNames::default();
    let is_indexed = Vec::from_iter(
        by_reference().map(|own| names.insert(scope.entry(own[0].entry, false).name.into())),
    );
    let reference_count = names.len() as u32;
    let header = header::Builder::bed().set_reference_sequence_names(names).build();
    let mut start = encode(builder().set_header(header).build())?;
    // The number of references is the last field of an index that has none.
    *start.last_chunk_mut().expect("an index is never empty") = reference_count.to_le_bytes();
    let mut out = bgzf::io::Writer::new(out);
    out.write_all(&start)?;

    let (mut batch, mut references) = (Vec::new(), by_reference().zip(is_indexed).peekable());
    while let Some((own, is_indexed)) = references.next() {
        let chunks = Vec::from_iter(own.iter().map(|group| {
            let start = blocks.locate(offset);
            offset += u64::from(group.bytes);
            Chunk::new(start, blocks.locate(offset))
        }));
        batch.extend(is_indexed.then(|| index_reference(own, &chunks, levels)));
        if batch.len() == BATCH_REFERENCES || references.peek().is_none() {
            let index = builder().set_reference_sequences(mem::take(&mut batch)).build();
            out.write_all(&encode(index)?[BARE_HEADER_BYTES..])?;
        }
    }
    out.finish().map(drop)
}

/// Returns the uncompressed bytes of `index`. noodles can only write an index in compressed form.
fn encode(index: csi::Index) -> io::Result<Vec<u8>> {
    let mut writer = csi::io::Writer::new(Vec::new());
    writer.write_index(&index)?;
    let (compressed, mut bytes) = (writer.into_inner().finish()?, Vec::new());
    bgzf::io::Reader::new(&compressed[..]).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Puts each group into the smallest bin that holds all its tiles.
///
/// noodles' own indexer is not used, because it gives each bin the offset of the first line in that
/// bin. htslib needs the offset of the first line that reaches the bin, and would miss a long line.
fn index_reference(
    groups: &[LineGroup],
    chunks: &[Chunk],
    levels: u32,
) -> ReferenceSequence<BinnedIndex> {
    let furthest = Vec::from_iter(groups.iter().scan(0, |furthest, group| {
        *furthest = group.tiles[1].max(*furthest);
        Some(*furthest)
    }));
    let mut by_bin = Vec::from_iter(groups.iter().zip(chunks).map(|(group, &chunk)| {
        let [first, last] = group.tiles.map(|tile| tile.min((1 << (LEVEL_BITS * levels)) - 1));
        let height = (u32::BITS - (first ^ last).leading_zeros()).div_ceil(LEVEL_BITS);
        let (bins_above, place) =
            (((1 << (LEVEL_BITS * (levels - height))) - 1) / 7, first >> (LEVEL_BITS * height));
        let reaching = furthest.partition_point(|&tile| tile < place << (LEVEL_BITS * height));
        (bins_above + place as usize, chunk, chunks[reaching].start())
    }));
    by_bin.sort_by_key(|&(bin, ..)| bin);
    let bins = || by_bin.chunk_by(|a, b| a.0 == b.0);
    // These numbers go into the pseudo-bin, from which htslib learns where the first line is.
    let lines = groups.iter().map(|group| u64::from(group.lines)).sum();
    let metadata = Metadata::new(chunks[0].start(), chunks[chunks.len() - 1].end(), lines, 0);
    ReferenceSequence::new(
        bins().map(|own| (own[0].0, Bin::new(own.iter().map(|it| it.1).collect()))).collect(),
        bins().map(|own| (own[0].0, own[0].2)).collect(),
        Some(metadata),
    )
}
