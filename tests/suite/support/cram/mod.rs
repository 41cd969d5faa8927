//! Writes CRAM in the layouts of older tools, which samtools reads but no longer writes.

pub mod by_noodles;
pub mod codes;
mod containers;
pub mod rans;
mod series;

use self::codes::Method;
use super::records::{Record, header};

/// Chooses the method for a series, a tag, or (by its key and `#`) the lengths of an array.
pub type Layout = fn(&str) -> Method;

pub const EOF_START: i32 = 0x45_4f_46;
const ARRAYS: [&str; 7] = ["RN", "BB", "QQ", "IN", "SC", "XAZ", "RGZ"];
const BYTE_SERIES: [&str; 4] = ["FC", "BS", "BA", "QS"];

pub fn own_block(key: &str) -> Method {
    Method::External(key.bytes().fold(0, |id, byte| id * 128 + i32::from(byte)))
}

pub fn is_array(key: &str) -> bool {
    ARRAYS.contains(&key)
}

pub fn holds_bytes(key: &str) -> bool {
    is_array(key) || BYTE_SERIES.contains(&key)
}

#[derive(Clone, Copy)]
pub struct Writer {
    pub version: [u8; 2],
    pub layout: Layout,
    pub slice_records: usize,
    pub container_slices: usize,
    pub names_included: bool,
    pub compressed: bool,
    /// Whether a detached record's mate bits are kept out of BF, and so are in MF alone.
    pub strips_mate_bits: bool,
    pub more_header_lines: &'static str,
    /// Whether the features give each record its CIGAR, and a container's header gives the position
    /// of its first record. Otherwise both are arbitrary.
    pub is_faithful: bool,
    pub record_counter: i32,
    /// Added to the length and the records that each container after the first states.
    pub length_error: i32,
    pub records_error: i32,
    /// Fills a block that no series uses, before each slice's other external blocks.
    pub ballast: &'static [u8],
}

impl Default for Writer {
    fn default() -> Self {
        Self {
            version: [3, 0],
            layout: own_block,
            slice_records: 50,
            container_slices: 2,
            names_included: true,
            compressed: true,
            strips_mate_bits: false,
            more_header_lines: "",
            is_faithful: false,
            record_counter: 0,
            length_error: 0,
            records_error: 0,
            ballast: &[],
        }
    }
}

/// Every value of a slice, in the order in which a reader meets them.
pub type Values = Vec<(String, i32)>;

pub struct Slice {
    pub reference: i32,
    pub records: usize,
    pub values: Values,
}

impl Writer {
    pub fn write(&self, records: &[Record]) -> Vec<u8> {
        self.file(&self.containers(records).concat())
    }

    pub fn containers(&self, records: &[Record]) -> Vec<Vec<u8>> {
        let container = |records: &[Record]| {
            let is_mixed = records.iter().any(|record| record.reference != records[0].reference);
            let reference = if is_mixed { -2 } else { records[0].reference };
            self.container(
                &records
                    .chunks(self.slice_records)
                    .map(|records| self.slice(reference, records))
                    .collect::<Vec<_>>(),
            )
        };
        records.chunks(self.slice_records * self.container_slices).map(container).collect()
    }

    pub fn file(&self, containers: &[u8]) -> Vec<u8> {
        let text = header() + self.more_header_lines;
        let block =
            self.block(0, 0, &[&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat());
        [
            b"CRAM",
            &self.version[..],
            &[0; 20],
            &Self { length_error: 0, ..*self }.frame([0, 0, 0, 1], &[], &block),
            containers,
            &self.eof_marker(),
        ]
        .concat()
    }

    pub fn eof_marker(&self) -> Vec<u8> {
        let block = Self { compressed: false, ..*self }.block(1, 0, &[1, 0, 1, 0, 1, 0]);
        if self.version == [2, 0] {
            Vec::new()
        } else {
            self.frame([-1, EOF_START, 0, 1], &[], &block)
        }
    }
}

/// The external blocks of a CRAM 3 that hold less than 16 kB, found by their checksums: each one's
/// content id, and then its method, its size in 16 bits, and its data.
pub fn blocks_of(file: &[u8]) -> Vec<(u8, Vec<u8>)> {
    let size = |rest: &mut &[u8]| match *rest.split_off_first()? {
        small @ ..0x80 => Some(u16::from(small)),
        high => Some(u16::from_be_bytes([high & 0x7f, *rest.split_off_first()?])),
    };
    let block_at = |start: usize| {
        let &[method, 4, id, ref rest @ ..] = &file[start..] else { return None };
        let rest = &mut &rest[..];
        let (stored, raw) = (size(rest)?, size(rest)?);
        let data = rest.split_off(..stored.into())?;
        // noodles misstates the size of an fqzcomp block, whose data starts with the true one.
        let raw = match *data {
            [high @ (0x80..), low, ..] if method == 7 => {
                u16::from(high & 0x7f) << 7 | u16::from(low)
            }
            _ => raw,
        };
        let crc = libdeflater::crc32(&file[start..file.len() - rest.len()]);
        rest.starts_with(&crc.to_le_bytes())
            .then(|| (id, [&[method][..], &raw.to_le_bytes(), data].concat()))
    };
    (0..file.len()).filter_map(block_at).collect()
}
