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
    count::flags::ReferenceTable,
    error::{Error, Result, ensure},
    format::{Context, decoded::Decoded},
    input::{Input, Source, sniff},
    limits,
};

const BAI_MAGIC: &[u8] = b"BAI\x01";
const CSI_MAGIC: &[u8] = b"CSI\x01";

/// The header's references with no counts yet, unless this is no compressed BAM.
pub(crate) fn empty_table(source: Source, context: &Context) -> Result<Option<ReferenceTable>> {
    let mut input = Input::new(source);
    if input.peek(sniff::GZIP_MAGIC.len())? != sniff::GZIP_MAGIC {
        return Ok(None);
    }
    let mut decoded = Decoded::gzip(input, context);
    if decoded.peek(sniff::BAM_MAGIC.len())? != sniff::BAM_MAGIC {
        return Ok(None);
    }
    let header = header::read(&mut decoded, context.query)?;
    Ok(Some(ReferenceTable::new(header.references, header.lengths)))
}

/// Fails if the index is damaged, lacks a count, or does not account for `bam` up to its end.
pub(crate) fn fill(
    table: &mut ReferenceTable,
    index: Source,
    bam: &Bam,
    context: &Context,
) -> Result<()> {
    let stored = limits::INDEX.read_whole(index)?;
    let inflated = stored
        .starts_with(sniff::GZIP_MAGIC)
        .then(|| limits::INDEX.read_whole(MultiGzDecoder::new(&stored[..])));
    let inflated = inflated.transpose()?;
    let plain = inflated.as_deref().unwrap_or(&stored);
    let is_csi = plain.starts_with(CSI_MAGIC) && inflated.is_some();
    ensure!(is_csi || plain.starts_with(BAI_MAGIC), "it is neither a .bai nor a .csi");
    let references = checked_references(plain, is_csi).ok_or_else(Error::cut_short)?;
    let declared = table.counts.len();
    ensure!(references == declared, "it has {references} references, and the BAM has {declared}");
    let tail = match is_csi {
        true => take_counts(table, &csi::io::Reader::new(&stored[..]).read_index()?),
        false => take_counts(table, &bai::io::Reader::new(plain).read_index()?),
    };
    tail?.check(bam, declared, context)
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
    table: &mut ReferenceTable,
    index: &csi::binning_index::Index<I>,
) -> Result<Tail> {
    use csi::binning_index::ReferenceSequence;
    // Old indexes have no counts, and samtools then prints zeros.
    let no_counts = || Error::unsupported("it holds no counts");
    let mut start = None;
    for (row, reference) in table.counts.iter_mut().zip(index.reference_sequences()) {
        if !reference.bins().is_empty() {
            let metadata = reference.metadata().ok_or_else(no_counts)?;
            let end = metadata.end_position();
            start = start.max(Some((end.compressed(), end.uncompressed())));
            *row = [metadata.mapped_record_count(), metadata.unmapped_record_count()];
        }
    }
    table.unplaced = [0, index.unplaced_unmapped_record_count().ok_or_else(no_counts)?];
    let records = table.counts.iter().flatten().chain(&table.unplaced).map(|&it| u128::from(it));
    ensure!(records.sum::<u128>() < 1 << 48, "its counts are too large to be true");
    Ok(Tail { start, records: table.unplaced[1] })
}
