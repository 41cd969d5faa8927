//! The counts that a BAM's `.bai` or `.csi` index holds.

use flate2::read::MultiGzDecoder;
use noodles::{
    bam::bai,
    csi::{self, BinningIndex},
};

use super::{
    header,
    tail::{Bam, Tail},
};
use crate::{
    error::{Error, Result, ensure},
    format::{Context, decoded::Decoded},
    input::{Input, Source, sniff},
    limits,
    records::Header,
};

const BAI_MAGIC: &[u8] = b"BAI\x01";
const CSI_MAGIC: &[u8] = b"CSI\x01";

/// The mapped and the unmapped records that an index counts.
pub(crate) struct IndexCounts {
    /// The counts for each reference of the header.
    pub(crate) placed: Vec<[u64; 2]>,
    pub(crate) unplaced: u64,
}

/// The header of `source`, unless that is no compressed BAM, and so has no index.
pub(crate) fn read_header(source: Source, context: &Context) -> Result<Option<Header>> {
    let mut input = Input::new(source);
    if input.peek(sniff::GZIP_MAGIC.len())? != sniff::GZIP_MAGIC {
        return Ok(None);
    }
    let mut decoded = Decoded::gzip(input, context);
    if decoded.peek(sniff::BAM_MAGIC.len())? != sniff::BAM_MAGIC {
        return Ok(None);
    }
    header::read(&mut decoded, context.wanted).map(Some)
}

/// Fails if the index is damaged, lacks a count, or does not account for `bam` up to its end.
pub(crate) fn read(
    index: Source,
    bam: &Bam,
    header: &Header,
    context: &Context,
) -> Result<IndexCounts> {
    let stored = limits::INDEX.read_whole(index)?;
    let inflated = stored
        .starts_with(sniff::GZIP_MAGIC)
        .then(|| limits::INDEX.read_whole(MultiGzDecoder::new(&stored[..])));
    let inflated = inflated.transpose()?;
    let plain = inflated.as_deref().unwrap_or(&stored);
    let is_csi = plain.starts_with(CSI_MAGIC) && inflated.is_some();
    ensure!(is_csi || plain.starts_with(BAI_MAGIC), "it is neither a .bai nor a .csi");
    let references = checked_references(plain, is_csi).ok_or_else(Error::cut_short)?;
    let declared = header.reference_count;
    ensure!(references == declared, "it has {references} references, and the BAM has {declared}");
    let (counts, tail) = match is_csi {
        true => take_counts(&csi::io::Reader::new(&stored[..]).read_index()?),
        false => take_counts(&bai::io::Reader::new(plain).read_index()?),
    }?;
    tail.check(bam, declared, context).and(Ok(counts))
}

/// The number of references, if all that the index announces is there. noodles sets memory aside
/// for whatever a count claims.
fn checked_references(mut rest: &[u8], is_csi: bool) -> Option<usize> {
    // Skips bytes, and then reads a count.
    let mut count_after = |skipped: usize| {
        let (count, after) = rest.get(skipped..)?.split_first_chunk()?;
        rest = after;
        Some(u32::from_le_bytes(*count) as usize)
    };
    let auxiliary_bytes = if is_csi { count_after(12)? } else { BAI_MAGIC.len() };
    let (references, mut pending) = (count_after(auxiliary_bytes)?, 0);
    for _ in 0..references {
        for _ in 0..count_after(std::mem::take(&mut pending))? {
            pending = 16 * count_after(pending + if is_csi { 12 } else { 4 })?;
        }
        if !is_csi {
            pending = 8 * count_after(pending)?;
        }
    }
    (pending <= rest.len()).then_some(references)
}

fn take_counts<I: csi::binning_index::index::reference_sequence::Index>(
    index: &csi::binning_index::Index<I>,
) -> Result<(IndexCounts, Tail)> {
    use csi::binning_index::ReferenceSequence;
    // Old indexes have no counts, and samtools then prints zeros.
    let no_counts = || Error::unsupported("it holds no counts");
    let (mut placed, mut start) = (vec![[0; 2]; index.reference_sequences().len()], None);
    for (row, reference) in placed.iter_mut().zip(index.reference_sequences()) {
        if !reference.bins().is_empty() {
            let metadata = reference.metadata().ok_or_else(no_counts)?;
            let end = metadata.end_position();
            start = start.max(Some((end.compressed(), end.uncompressed())));
            *row = [metadata.mapped_record_count(), metadata.unmapped_record_count()];
        }
    }
    let unplaced = index.unplaced_unmapped_record_count().ok_or_else(no_counts)?;
    let records = placed.iter().flatten().chain([&unplaced]).map(|&count| u128::from(count));
    ensure!(
        records.sum::<u128>() <= limits::INDEXED_RECORDS.into(),
        "its counts are too large to be true"
    );
    Ok((IndexCounts { placed, unplaced }, Tail { start, records: unplaced }))
}
