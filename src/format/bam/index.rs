//! Reads a BAM's `.bai` or `.csi` index, and checks that it belongs to that BAM.

use flate2::read::MultiGzDecoder;
use noodles::{
    bam::bai,
    bgzf::VirtualPosition,
    core::Position,
    csi::{
        self, BinningIndex,
        binning_index::{
            self, ReferenceSequence,
            index::reference_sequence::{self, Metadata, bin::Chunk},
        },
    },
};

use super::{
    header,
    tail::{self, Tail},
};
use crate::{
    error::{Error, Result, ensure},
    format::{Context, decoded::Decoded},
    input::{Indexed, Input, sniff},
    limits,
    records::Header,
};

const BAI_MAGIC: &[u8] = b"BAI\x01";
const CSI_MAGIC: &[u8] = b"CSI\x01";

/// An index that accounts for its BAM up to the end.
pub(crate) struct Index {
    pub(super) bins: Box<dyn Bins>,
    /// For each reference of the header, where its records lie and how many there are. It is `None`
    /// for a reference without records.
    pub(super) references: Vec<Option<Metadata>>,
    /// The number of records that are on no reference.
    pub(crate) unplaced: u64,
}

/// The queries that both kinds of index answer. noodles gives the two kinds different types.
pub(super) trait Bins: BinningIndex {
    /// Returns the number and the chunks of each bin of a reference.
    fn bins(&self, reference: usize) -> Vec<(usize, &[Chunk])>;

    /// Returns a place before which no record reaches `position`, or 0 if the index has none.
    fn min_offset(&self, reference: usize, position: Position) -> VirtualPosition;
}

impl<I: reference_sequence::Index> Bins for binning_index::Index<I> {
    fn bins(&self, reference: usize) -> Vec<(usize, &[Chunk])> {
        let bins = self.reference_sequences()[reference].bins();
        bins.iter().map(|(&number, bin)| (number, bin.chunks())).collect()
    }

    fn min_offset(&self, reference: usize, position: Position) -> VirtualPosition {
        self.reference_sequences()[reference].min_offset(self.min_shift(), self.depth(), position)
    }
}

/// Returns the header of `bam`, unless that is damaged or the file lacks its EOF marker.
pub(crate) fn read_header(bam: &Indexed, context: &Context) -> Option<Header> {
    let mut decoded = Decoded::gzip(Input::new(bam.open_from(0)), context);
    header::read(&mut decoded, context.wanted).ok().filter(|_| tail::ends_in_eof_marker(bam))
}

impl Index {
    /// Fails if the index is damaged, lacks a count, or does not account for `bam` up to its end.
    pub(crate) fn read(bam: &Indexed, header: &Header, context: &Context) -> Result<Self> {
        let stored = bam.index()?;
        let inflated = stored
            .starts_with(sniff::GZIP_MAGIC)
            .then(|| limits::INDEX.read_whole(MultiGzDecoder::new(stored)));
        let inflated = inflated.transpose()?;
        let plain = inflated.as_deref().unwrap_or(stored);
        let is_csi = plain.starts_with(CSI_MAGIC) && inflated.is_some();
        ensure!(is_csi || plain.starts_with(BAI_MAGIC), "it is neither a .bai nor a .csi");
        let references = checked_references(plain, is_csi).ok_or_else(Error::cut_short)?;
        let declared = header.reference_count;
        ensure!(
            references == declared,
            "it has {references} references, and the BAM has {declared}"
        );
        let index = match is_csi {
            true => Self::new(csi::io::Reader::new(stored).read_index()?),
            false => Self::new(bai::io::Reader::new(plain).read_index()?),
        }?;
        let start = index.end_of_placed().map(|end| (end.compressed(), end.uncompressed()));
        Tail { start, records: index.unplaced }.check(bam, declared, context).and(Ok(index))
    }

    fn new<I: reference_sequence::Index + 'static>(index: binning_index::Index<I>) -> Result<Self> {
        // Old indexes have no counts, and samtools idxstats then prints zeros.
        let no_counts = || Error::unsupported("it holds no counts");
        let references = index.reference_sequences().iter().map(|reference| {
            let has_records = !reference.bins().is_empty();
            has_records.then(|| reference.metadata().cloned().ok_or_else(no_counts)).transpose()
        });
        let references = references.collect::<Result<_>>()?;
        let unplaced = index.unplaced_unmapped_record_count().ok_or_else(no_counts)?;
        let index = Self { bins: Box::new(index), references, unplaced };
        let records = index.placed_counts().flatten().chain([unplaced]).map(u128::from);
        ensure!(
            records.sum::<u128>() <= limits::INDEXED_RECORDS.into(),
            "its counts are too large to be true"
        );
        Ok(index)
    }

    /// Returns the numbers of mapped and of unmapped records on each reference of the header.
    pub(crate) fn placed_counts(&self) -> impl Iterator<Item = [u64; 2]> {
        let counts = |it: &Metadata| [it.mapped_record_count(), it.unmapped_record_count()];
        self.references.iter().map(move |reference| reference.as_ref().map_or([0; 2], counts))
    }

    /// Returns where the last record that is on a reference ends, if there is such a record.
    pub(super) fn end_of_placed(&self) -> Option<VirtualPosition> {
        self.references.iter().flatten().map(Metadata::end_position).max()
    }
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
