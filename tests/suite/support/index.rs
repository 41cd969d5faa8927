//! Writes true indexes of the files that the tests write.

use noodles::{
    bam::{self, bai},
    core::Position,
    csi::{
        self, BinningIndex,
        binning_index::{
            Indexer,
            index::{
                ReferenceSequence,
                reference_sequence::{bin::Chunk, index::LinearIndex},
            },
        },
    },
};

use super::{
    cram::Writer,
    records::{REFERENCES, Record},
    wrapping::gzip,
};

/// Indexes `bam`, which holds `records`, with bins of at least 2^`min_shift` positions.
pub fn linear(bam: &[u8], records: &[Record], min_shift: u8, depth: u8) -> bai::Index {
    let (mut reader, mut indexer) =
        (bam::io::Reader::new(bam), Indexer::<LinearIndex>::new(min_shift, depth).unwrap());
    reader.read_header().unwrap();
    for record in records {
        let start = reader.get_ref().virtual_position();
        reader.read_record(&mut bam::Record::default()).unwrap();
        let place = usize::try_from(record.reference).ok().map(|id| {
            let [first, last] = [record.position, record.last_position()]
                .map(|it| Position::new(it as usize).unwrap());
            (id, first, last, !record.has(0x4))
        });
        indexer.add_record(place, Chunk::new(start, reader.get_ref().virtual_position())).unwrap();
    }
    indexer.build(REFERENCES.len())
}

pub fn bai_bytes(index: &bai::Index) -> Vec<u8> {
    let mut bytes = Vec::new();
    bai::io::Writer::new(&mut bytes).write_index(index).unwrap();
    bytes
}

pub fn bai(bam: &[u8], records: &[Record]) -> Vec<u8> {
    bai_bytes(&linear(bam, records, 14, 5))
}

/// Returns a `.csi` with small bins. Each bin's offset is taken from a linear index, as htslib does.
/// noodles' own offsets leave out the records that start before a bin and reach into it.
pub fn csi(bam: &[u8], records: &[Record]) -> Vec<u8> {
    let (min_shift, depth) = (5, 6);
    let linear = linear(bam, records, min_shift, depth);
    let references = linear.reference_sequences().iter().map(|reference| {
        let offsets = reference.bins().keys().map(|&bin| {
            let level = (7 * bin + 1).ilog(8);
            let first =
                (bin - (8_usize.pow(level) - 1) / 7) << (min_shift + 3 * (depth - level as u8));
            (bin, reference.min_offset(min_shift, depth, Position::new(first + 1).unwrap()))
        });
        let metadata = csi::binning_index::ReferenceSequence::metadata(reference).cloned();
        ReferenceSequence::new(reference.bins().clone(), offsets.collect(), metadata)
    });
    let index = csi::Index::builder()
        .set_min_shift(min_shift)
        .set_depth(depth)
        .set_reference_sequences(references.collect())
        .set_unplaced_unmapped_record_count(linear.unplaced_unmapped_record_count().unwrap());
    let mut bytes = Vec::new();
    csi::io::Writer::new(&mut bytes).write_index(&index.build()).unwrap();
    bytes
}

/// Returns a CRAM of the sorted `records`, and the lines of its `.crai`.
pub fn cram_with_lines(records: &[Record], version: [u8; 2]) -> (Vec<u8>, Vec<String>) {
    let writer = Writer { version, container_slices: 1, is_faithful: true, ..Writer::default() };
    let (containers, mut lines) = (writer.containers(records), Vec::new());
    let mut offset = writer.file(&[]).len() - writer.eof_marker().len();
    for (container, records) in containers.iter().zip(records.chunks(writer.slice_records)) {
        let body = u32::from_le_bytes(container[..4].try_into().unwrap());
        for own in records.chunk_by(|a, b| a.reference == b.reference) {
            let Record { reference, position, .. } = own[0];
            let span = own.iter().map(Record::last_position).max().unwrap() + 1 - position;
            // Only the sum of the slice's offset in the container and its size matters to the reader.
            lines.push(format!("{reference}\t{position}\t{span}\t{offset}\t100\t{}\n", body - 100));
        }
        offset += container.len();
    }
    (writer.file(&containers.concat()), lines)
}

pub fn crai(lines: &[String]) -> Vec<u8> {
    gzip(lines.concat().as_bytes())
}
