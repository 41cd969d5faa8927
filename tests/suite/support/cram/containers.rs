//! From values to blocks and containers.

use std::collections::BTreeMap;

use super::{
    Slice, Writer,
    codes::{Code, Method, itf8, itf8s, sized},
    holds_bytes,
    series::STOPPED,
};
use crate::support::wrapping::gzip;

impl Writer {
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
        let mut positions = slices.iter().flat_map(|slice| &slice.values).filter(|it| it.0 == "AP");
        self.frame(
            [
                slices.first().map_or(-1, |slice| slice.reference),
                positions.next().filter(|_| self.is_faithful).map_or(0, |it| it.1),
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

    pub(super) fn block(&self, content_type: u8, id: i32, data: &[u8]) -> Vec<u8> {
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

    pub(super) fn frame(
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
