//! Writes CRAM in the layouts of older tools, which samtools reads but no longer writes.

use std::collections::BTreeMap;

use super::{
    cram_codes::{Code, Method, itf8, itf8s, sized},
    gzip,
    records::{READ_GROUPS, Record, header},
};

/// Chooses the method for a series, a tag, or (by its key and `#`) the lengths of an array.
pub type Layout = fn(&str) -> Method;

pub const EOF_START: i32 = 0x45_4f_46;
const ARRAYS: [&str; 7] = ["RN", "BB", "QQ", "IN", "SC", "XAZ", "RGZ"];
const BYTE_SERIES: [&str; 4] = ["FC", "BS", "BA", "QS"];
/// The one array with a stop byte, if it is in an external block; the others have lengths.
const STOPPED: &str = "RN";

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

    pub fn slice(&self, reference: i32, records: &[Record]) -> Slice {
        let mut values = Values::new();
        for (index, record) in records.iter().enumerate() {
            self.record(record, reference == -2, linkage(records, index), &mut values);
        }
        Slice { reference, records: records.len(), values }
    }

    fn record(&self, record: &Record, is_mixed: bool, linkage: Linkage, values: &mut Values) {
        let declared =
            READ_GROUPS.iter().position(|(id, ..)| Some(*id) == record.read_group.as_deref());
        let stray = record.read_group.as_ref().filter(|_| declared.is_none());
        let (derived, cram_flags) = match linkage {
            Linkage::Detached => (if self.strips_mate_bits { 0x28 } else { 0 }, 0x2),
            Linkage::Forward(_) => (0x29, 0x4),
            Linkage::Last => (0x29, 0),
        };
        let has_scores = record.position % 2 == 0;
        put(values, "BF", i32::from(record.flag & !derived));
        put(values, "CF", cram_flags | i32::from(has_scores));
        if is_mixed {
            put(values, "RI", record.reference);
        }
        put(values, "RL", record.bases as i32);
        put(values, "AP", record.position);
        put(values, "RG", declared.map_or(-1, |index| index as i32));
        if self.names_included {
            self.put_array(values, "RN", record.name.as_bytes());
        }
        if let Linkage::Detached = linkage {
            put(values, "MF", i32::from(record.has(0x20)) | i32::from(record.has(0x8)) << 1);
            if !self.names_included {
                self.put_array(values, "RN", record.name.as_bytes());
            }
            put(values, "NS", record.mate_reference);
            put(values, "NP", record.mate_position);
            put(values, "TS", record.template_length);
        } else if let Linkage::Forward(distance) = linkage {
            put(values, "NF", distance as i32);
        }
        put(values, "TL", i32::from(stray.is_some()));
        self.put_array(values, "XAZ", b"tag\0");
        if let Some(name) = stray {
            self.put_array(values, "RGZ", format!("{name}\0").as_bytes());
        }
        if record.has(0x4) {
            (0..record.bases).for_each(|_| put(values, "BA", 65));
        } else {
            self.features(record.position as usize, values);
            put(values, "MQ", record.mapq.into());
        }
        (0..record.bases)
            .filter(|_| has_scores)
            .for_each(|index| put(values, "QS", 20 + index as i32 % 3));
    }

    /// Up to three features of any kind. They need not match the CIGAR: only their layout matters.
    fn features(&self, seed: usize, values: &mut Values) {
        const KINDS: [(char, &[&str]); 12] = [
            ('X', &["BS"]),
            ('B', &["BA", "QS"]),
            ('i', &["BA"]),
            ('Q', &["QS"]),
            ('b', &["BB"]),
            ('q', &["QQ"]),
            ('I', &["IN"]),
            ('S', &["SC"]),
            ('D', &["DL"]),
            ('N', &["RS"]),
            ('P', &["PD"]),
            ('H', &["HC"]),
        ];
        put(values, "FN", seed as i32 % 4);
        for (code, keys) in KINDS.into_iter().cycle().skip(seed / 4 % 12).take(seed % 4) {
            put(values, "FC", code as i32);
            put(values, "FP", 5);
            for &key in keys {
                if is_array(key) {
                    self.put_array(values, key, &b"ACG"[seed % 3..])
                } else {
                    put(values, key, 1 + seed as i32 % 3)
                }
            }
        }
    }

    fn is_stopped(&self, key: &str) -> bool {
        key == STOPPED && matches!((self.layout)(key), Method::External(_))
    }

    fn put_array(&self, values: &mut Values, key: &str, bytes: &[u8]) {
        if !self.is_stopped(key) {
            put(values, &format!("{key}#"), bytes.len() as i32);
        }
        bytes
            .iter()
            .chain(self.is_stopped(key).then_some(&b'\t'))
            .for_each(|&byte| put(values, key, byte.into()));
    }

    pub fn container(&self, slices: &[Slice]) -> Vec<u8> {
        let mut by_key = BTreeMap::<&str, Vec<i32>>::new();
        for (key, value) in slices.iter().flat_map(|slice| &slice.values) {
            by_key.entry(key).or_default().push(*value);
        }
        let codes = by_key
            .into_iter()
            .map(|(key, values)| (key, Code::new((self.layout)(key), values)))
            .collect();
        let mut body = self.block(1, 0, &self.compression_header(&codes));
        let (mut landmarks, mut block_count) = (Vec::new(), 1);
        for slice in slices {
            landmarks.push(body.len() as i32);
            let blocks = self.slice_blocks(slice, &codes);
            block_count += blocks.len() as i32;
            body.extend(blocks.concat());
        }
        let records: usize = slices.iter().map(|slice| slice.records).sum();
        self.frame(
            [
                slices.first().map_or(-1, |slice| slice.reference),
                0,
                records as i32 + self.records_error,
                block_count,
            ],
            &landmarks,
            &body,
        )
    }

    fn compression_header(&self, codes: &BTreeMap<&str, Code>) -> Vec<u8> {
        let entry = |(&key, code): (&&str, &Code)| {
            let encoding = match (code.method, codes.get(&*format!("{key}#"))) {
                (Method::External(block), _) if key == STOPPED => {
                    [itf8(5), sized(&[b"\t", &itf8(block)[..]].concat())].concat()
                }
                (_, Some(lengths)) => {
                    [itf8(4), sized(&[lengths.describe(), code.describe()].concat())].concat()
                }
                _ => code.describe(),
            };
            let tag_id = key.bytes().fold(0, |id, byte| id << 8 | i32::from(byte));
            [if key.len() == 2 { key.into() } else { itf8(tag_id) }, encoding].concat()
        };
        let map =
            |entries: Vec<Vec<u8>>| sized(&[itf8(entries.len() as i32), entries.concat()].concat());
        let with_keys_of = |length| {
            map(codes
                .iter()
                .filter(|(key, _)| key.len() == length && !key.ends_with('#'))
                .map(entry)
                .collect())
        };
        let tag_lines = [b"TD", &sized(b"XAZ\0XAZRGZ\0")[..]].concat();
        let preserved = vec![
            vec![b'R', b'N', self.names_included.into()],
            b"AP\0".into(),
            b"RR\0".into(),
            b"SM\x1b\x1b\x1b\x1b\x1b".into(),
            tag_lines,
        ];
        [map(preserved), with_keys_of(2), with_keys_of(3)].concat()
    }

    fn slice_blocks(&self, slice: &Slice, codes: &BTreeMap<&str, Code>) -> Vec<Vec<u8>> {
        let (mut bits, mut external) = (Vec::new(), BTreeMap::<i32, Vec<u8>>::new());
        for (key, value) in &slice.values {
            let code = &codes[key.as_str()];
            match code.method {
                Method::External(block) => external
                    .entry(block)
                    .or_default()
                    .extend(if holds_bytes(key) { vec![*value as u8] } else { itf8(*value) }),
                _ => code.write_bits(*value, &mut bits),
            }
        }
        if !self.ballast.is_empty() {
            external.insert(0, self.ballast.into());
        }
        let core: Vec<_> = bits
            .chunks(8)
            .map(|bits| {
                (0..8).fold(0, |byte, bit| byte << 1 | u8::from(bits.get(bit) == Some(&true)))
            })
            .collect();
        let count = external.len() as i32;
        let fields =
            [slice.reference, 0, 0, slice.records as i32, self.record_counter, count + 1, count]
                .into_iter()
                .chain(external.keys().copied())
                .chain([-1]);
        let header =
            Self { compressed: false, ..*self }.block(2, 0, &[itf8s(fields), vec![0; 16]].concat());
        [header, self.block(5, 0, &core)]
            .into_iter()
            .chain(external.iter().map(|(&id, data)| self.block(4, id, data)))
            .collect()
    }

    fn block(&self, content_type: u8, id: i32, data: &[u8]) -> Vec<u8> {
        let is_gzip = self.compressed && !data.is_empty();
        let stored = if is_gzip { gzip(data) } else { data.into() };
        self.checksummed(
            [
                vec![is_gzip.into(), content_type],
                itf8s([id, stored.len() as i32, data.len() as i32]),
                stored,
            ]
            .concat(),
        )
    }

    fn frame(
        &self,
        [reference, start, records, blocks]: [i32; 4],
        landmarks: &[i32],
        body: &[u8],
    ) -> Vec<u8> {
        let fields = itf8s(
            [reference, start, 0, records, self.record_counter, 0, blocks, landmarks.len() as i32]
                .into_iter()
                .chain(landmarks.to_vec()),
        );
        [
            &self.checksummed(
                [&(body.len() as i32 + self.length_error).to_le_bytes(), &fields[..]].concat(),
            ),
            body,
        ]
        .concat()
    }

    fn checksummed(&self, mut bytes: Vec<u8>) -> Vec<u8> {
        if self.version[0] >= 3 {
            bytes.extend(libdeflater::crc32(&bytes).to_le_bytes());
        }
        bytes
    }
}

fn put(values: &mut Values, key: &str, value: i32) {
    values.push((key.into(), value));
}

#[derive(Clone, Copy)]
enum Linkage {
    Detached,
    Forward(usize),
    Last,
}

/// Links a template's primary records if the slice has them all, in an order that derives their
/// mate facts rightly.
fn linkage(records: &[Record], index: usize) -> Linkage {
    let is_sibling =
        |other: &Record| other.name == records[index].name && other.has(0x1) && !other.has(0x900);
    let chain: Vec<_> = (0..records.len()).filter(|&other| is_sibling(&records[other])).collect();
    let derives = |(&record, &mate): (&usize, &usize)| {
        let (record, mate) = (&records[record], &records[mate]);
        (record.mate_reference, record.flag & 0x28) == (mate.reference, (mate.flag & 0x14) << 1)
    };
    match chain.iter().position(|&member| member == index) {
        Some(place)
            if chain.len() > 1 && chain.iter().zip(chain.iter().cycle().skip(1)).all(derives) =>
        {
            chain.get(place + 1).map_or(Linkage::Last, |next| Linkage::Forward(next - index - 1))
        }
        _ => Linkage::Detached,
    }
}
