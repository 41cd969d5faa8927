//! From records to the values of the data series.

use super::{Slice, Values, Writer, codes::Method, is_array};
use crate::support::records::{READ_GROUPS, Record};

/// The one array with a stop byte, if it is in an external block; the others have lengths.
pub(super) const STOPPED: &str = "RN";

impl Writer {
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
            match self.is_faithful {
                true => self.features_of_cigar(record, values),
                false => self.features(record.position as usize, values),
            }
            put(values, "MQ", record.mapq.into());
        }
        (0..record.bases)
            .filter(|_| has_scores)
            .for_each(|index| put(values, "QS", 20 + index as i32 % 3));
    }

    fn features_of_cigar(&self, record: &Record, values: &mut Values) {
        put(values, "FN", record.cigar.iter().filter(|it| it.1 != 'M').count() as i32);
        let (mut place, mut last_place) = (1, 0);
        for &(length, code) in &record.cigar {
            if code != 'M' {
                put(values, "FC", code as i32);
                put(values, "FP", place - std::mem::replace(&mut last_place, place));
            }
            match code {
                'S' | 'I' => self.put_array(
                    values,
                    if code == 'S' { "SC" } else { "IN" },
                    &vec![b'A'; length as usize],
                ),
                'D' | 'N' => put(values, if code == 'D' { "DL" } else { "RS" }, length as i32),
                _ => {}
            }
            place += if "MIS".contains(code) { length as i32 } else { 0 };
        }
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
