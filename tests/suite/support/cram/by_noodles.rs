//! CRAM as noodles writes it.

use noodles::{
    cram::{
        self,
        codecs::Encoder,
        container::{
            BlockContentEncoderMap, compression_header::data_series_encodings::DataSeries,
        },
    },
    fasta,
    sam::{self, alignment::io::Write},
};

/// The records of `text`, written against the FASTA `reference` with `encoders` for some series.
pub fn write(text: &str, reference: &str, encoders: &[(DataSeries, Encoder)]) -> Vec<u8> {
    let sequences: Result<Vec<_>, _> =
        fasta::io::Reader::new(reference.as_bytes()).records().collect();
    let encoders = encoders.iter().fold(BlockContentEncoderMap::builder(), |map, (series, it)| {
        map.set_data_series_encoder(*series, Some(it.clone()))
    });
    let mut writer = cram::io::writer::Builder::default()
        .set_reference_sequence_repository(fasta::Repository::new(sequences.unwrap()))
        .set_block_content_encoder_map(encoders.build())
        .build_from_writer(Vec::new());
    let mut reader = sam::io::Reader::new(text.as_bytes());
    let header = reader.read_header().unwrap();
    writer.write_header(&header).unwrap();
    for record in reader.record_bufs(&header) {
        writer.write_alignment_record(&header, &record.unwrap()).unwrap();
    }
    writer.try_finish(&header).unwrap();
    writer.get_ref().clone()
}
