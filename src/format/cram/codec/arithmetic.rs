//! The adaptive arithmetic (range) coder of CRAM 3.1.

use super::{
    output::bunzip2,
    transform::{self, CAT, ORDER_1, RUN_LENGTHS},
};
use crate::{
    error::{Error, Result},
    format::cram::bytes::Bytes,
};

const BZIP2: u8 = 4;

/// A run length is a series of parts; one of this value says that another follows.
const LONGEST_PART: u8 = 3;
/// A run's first part has its symbol's model; the second has this one, the rest the next.
const LATER_PART_MODEL: usize = 256;

const FREQUENCY_STEP: u32 = 16;
const MOST_TOTAL_FREQUENCY: u32 = (1 << 16) - 17;

pub(super) fn decode(data: &[u8], size: usize) -> Result<Vec<u8>> {
    transform::decode(data, size, &mut |flags, mut bytes, size| {
        if flags & CAT != 0 || size == 0 {
            Ok(bytes.take(size)?.to_vec())
        } else if flags & BZIP2 != 0 {
            bunzip2(bytes.rest, size)
        } else {
            decode_symbols(flags, bytes, size)
        }
    })
}

fn decode_symbols(flags: u8, mut bytes: Bytes, size: usize) -> Result<Vec<u8>> {
    let symbols = transform::symbol_count(bytes.byte()?);
    let (is_order_1, has_runs) = (flags & ORDER_1 != 0, flags & RUN_LENGTHS != 0);
    let mut literal_models = vec![Model::new(symbols); if is_order_1 { symbols } else { 1 }];
    let part_model = Model::new(usize::from(LONGEST_PART) + 1);
    let mut part_models = vec![part_model; if has_runs { LATER_PART_MODEL + 2 } else { 0 }];
    let mut coder = RangeDecoder::new(bytes)?;

    let mut out = Vec::with_capacity(size);
    let mut context = 0;
    while out.len() < size {
        let symbol = literal_models[context].decode(&mut coder)?;
        context = if is_order_1 { symbol.into() } else { 0 };
        let (mut repeats, mut model) = (0, usize::from(symbol));
        while has_runs && repeats < size {
            let part = part_models[model].decode(&mut coder)?;
            repeats += usize::from(part);
            model = (model + 1).clamp(LATER_PART_MODEL, LATER_PART_MODEL + 1);
            if part < LONGEST_PART {
                break;
            }
        }
        transform::push_run(&mut out, symbol, repeats, size)?;
    }
    Ok(out)
}

struct RangeDecoder<'a> {
    bytes: Bytes<'a>,
    range: u32,
    code: u32,
}

impl<'a> RangeDecoder<'a> {
    fn new(mut bytes: Bytes<'a>) -> Result<Self> {
        let code = bytes.take(5)?.iter().fold(0, |code, &byte| code << 8 | u32::from(byte));
        Ok(Self { bytes, range: u32::MAX, code })
    }

    /// Where the next symbol falls among `total` frequencies.
    fn locate(&mut self, total: u32) -> u32 {
        self.range /= total;
        self.code / self.range
    }

    fn narrow(&mut self, start: u32, frequency: u32) -> Result<()> {
        self.code -= start * self.range;
        self.range *= frequency;
        while self.range < 1 << 24 {
            self.range <<= 8;
            self.code = self.code << 8 | u32::from(self.bytes.byte()?);
        }
        Ok(())
    }
}

#[derive(Clone)]
struct Model {
    total: u32,
    /// Symbols and their frequencies, drifting towards most frequent first.
    entries: Vec<(u8, u32)>,
}

impl Model {
    fn new(symbols: usize) -> Self {
        Self {
            total: symbols as u32,
            entries: (0..symbols).map(|symbol| (symbol as u8, 1)).collect(),
        }
    }

    fn decode(&mut self, coder: &mut RangeDecoder) -> Result<u8> {
        let target = coder.locate(self.total);
        let mut end = 0;
        let index = self.entries.iter().position(|(_, frequency)| {
            end += frequency;
            end > target
        });
        let index = index.ok_or_else(|| Error::damaged("its arithmetic-coded data is corrupt"))?;
        let (symbol, frequency) = self.entries[index];
        coder.narrow(end - frequency, frequency)?;

        self.entries[index].1 += FREQUENCY_STEP;
        self.total += FREQUENCY_STEP;
        if self.total > MOST_TOTAL_FREQUENCY {
            self.entries.iter_mut().for_each(|(_, frequency)| *frequency -= *frequency / 2);
            self.total = self.entries.iter().map(|(_, frequency)| frequency).sum();
        }
        if index > 0 && self.entries[index].1 > self.entries[index - 1].1 {
            self.entries.swap(index, index - 1);
        }
        Ok(symbol)
    }
}
