//! Writes BAM by hand, so that tests can write what no library would.

use std::io::Write;

use super::records::{REFERENCE_LENGTH, REFERENCES, Record, header};

pub const EOF_MARKER_BYTES: usize = 28;

pub fn raw_header(text: &str, references: &[impl AsRef<str>]) -> Vec<u8> {
    let sized = |bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), bytes].concat();
    let mut out =
        [b"BAM\x01", &sized(text.as_bytes())[..], &(references.len() as u32).to_le_bytes()]
            .concat();
    for name in references {
        out.extend(sized(&[name.as_ref().as_bytes(), b"\0"].concat()));
        out.extend((REFERENCE_LENGTH as u32).to_le_bytes());
    }
    out
}

pub fn raw_cigar(cigar: &[(u32, char)]) -> Vec<u8> {
    cigar
        .iter()
        .flat_map(|&(length, operation)| {
            (length << 4 | "MIDNSHP=X".find(operation).unwrap() as u32).to_le_bytes()
        })
        .collect()
}

/// `more_tags` go before the read group.
pub fn raw_record(record: &Record, more_tags: &[u8]) -> Vec<u8> {
    let read_group =
        record.read_group.as_ref().map_or(String::new(), |name| format!("RGZ{name}\0"));
    let body = [
        &record.reference.to_le_bytes()[..],
        &(record.position - 1).to_le_bytes(),
        &[record.name.len() as u8 + 1, record.mapq, 0x49, 0x12],
        &(record.cigar.len() as u16).to_le_bytes(),
        &record.flag.to_le_bytes(),
        &(record.bases as u32).to_le_bytes(),
        &record.mate_reference.to_le_bytes(),
        &(record.mate_position - 1).to_le_bytes(),
        &record.template_length.to_le_bytes(),
        record.name.as_bytes(),
        &[0],
        &raw_cigar(&record.cigar),
        &vec![0x12; record.bases.div_ceil(2)],
        &vec![37; record.bases],
        b"XAZRGZdecoy\0XBBs\x02\0\0\0\x01\0\x02\0",
        more_tags,
        read_group.as_bytes(),
        b"XIC\x07",
    ]
    .concat();
    [&(body.len() as u32).to_le_bytes()[..], &body].concat()
}

/// The usual header, then `records`.
pub fn raw_with(records: &[u8]) -> Vec<u8> {
    [&raw_header(&header(), &REFERENCES), records].concat()
}

pub fn raw(records: &[Record]) -> Vec<u8> {
    raw_with(&records.iter().flat_map(|record| raw_record(record, b"")).collect::<Vec<_>>())
}

/// A BGZF block for each piece, then the EOF marker.
pub fn bgzf<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut writer = noodles::bgzf::io::Writer::new(Vec::new());
    for piece in pieces {
        writer.write_all(piece).unwrap();
        writer.flush().unwrap();
    }
    writer.finish().unwrap()
}

pub fn write(records: &[Record]) -> Vec<u8> {
    bgzf(raw(records).chunks(5000))
}
