//! The range decoder and the adaptive models that the arithmetic coder and fqzcomp share.

use crate::{
    error::{Error, Result},
    format::cram::bytes::Bytes,
};

const FREQUENCY_STEP: u16 = 16;
const MOST_TOTAL_FREQUENCY: u16 = u16::MAX - FREQUENCY_STEP;

pub(super) struct RangeDecoder<'a> {
    bytes: Bytes<'a>,
    range: u32,
    code: u32,
}

impl<'a> RangeDecoder<'a> {
    pub(super) fn new(mut bytes: Bytes<'a>) -> Result<Self> {
        let code = bytes.take(5)?.iter().fold(0, |code, &byte| code << 8 | u32::from(byte));
        Ok(Self { bytes, range: u32::MAX, code })
    }

    #[inline(always)]
    fn refill(&mut self) -> Result<()> {
        while self.range < 1 << 24 {
            self.range <<= 8;
            self.code = self.code << 8 | u32::from(self.bytes.byte()?);
        }
        Ok(())
    }
}

/// A model for each context, all with the same symbols.
pub(super) struct Models {
    symbols: usize,
    /// For each context, the total frequency and then each symbol's frequency with the symbol,
    /// drifting towards most frequent first. A context that has not been used is all zeros, and so
    /// takes no memory.
    cells: Vec<[u16; 2]>,
}

impl Models {
    /// `symbols` is from 1 to 256.
    pub(super) fn new(contexts: usize, symbols: usize) -> Self {
        Self { symbols, cells: bytemuck::zeroed_vec(contexts * (symbols + 1)) }
    }

    #[inline(always)]
    pub(super) fn decode(&mut self, context: usize, coder: &mut RangeDecoder) -> Result<u8> {
        let model = &mut self.cells[context * (self.symbols + 1)..][..=self.symbols];
        let ([total, _], entries) = model.split_first_mut().expect("it starts with the total");
        if *total == 0 {
            *total = start(entries);
        }
        // Taking each symbol's part of the range off the code spares a second division.
        let unit = coder.range / u32::from(*total);
        let index = entries.iter().position(|&[frequency, _]| {
            coder.range = unit * u32::from(frequency);
            coder.code.checked_sub(coder.range).map(|rest| coder.code = rest).is_none()
        });
        let index = index.ok_or_else(|| Error::damaged("its arithmetic-coded data is corrupt"))?;
        coder.refill()?;

        let symbol = entries[index][1] as u8;
        entries[index][0] += FREQUENCY_STEP;
        *total += FREQUENCY_STEP;
        if *total > MOST_TOTAL_FREQUENCY {
            *total = halve(entries);
        }
        if index > 0 && entries[index][0] > entries[index - 1][0] {
            entries.swap(index, index - 1);
        }
        Ok(symbol)
    }
}

/// Makes all symbols equally likely, and returns the total frequency.
#[cold]
fn start(entries: &mut [[u16; 2]]) -> u16 {
    entries.iter_mut().zip(0..).for_each(|(entry, symbol)| *entry = [1, symbol]);
    entries.len() as u16
}

/// Halves the frequencies, and returns their new total.
#[cold]
fn halve(entries: &mut [[u16; 2]]) -> u16 {
    entries.iter_mut().for_each(|[frequency, _]| *frequency -= *frequency / 2);
    entries.iter().map(|[frequency, _]| frequency).sum()
}
