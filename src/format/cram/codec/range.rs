//! The range decoder and the adaptive frequency models that the arithmetic coder and fqzcomp share.

use crate::{
    error::{Error, Result},
    format::cram::bytes::Bytes,
};

/// How much a symbol's frequency grows each time that the symbol is decoded.
const FREQUENCY_STEP: u16 = 16;
/// When a model's total frequency exceeds this, its frequencies are halved so that they keep
/// fitting 16 bits.
const MOST_TOTAL_FREQUENCY: u16 = u16::MAX - FREQUENCY_STEP;

pub(super) struct RangeDecoder<'a> {
    bytes: Bytes<'a>,
    /// The width of the current interval.
    range: u32,
    /// The offset of the coded value within the current interval.
    code: u32,
}

impl<'a> RangeDecoder<'a> {
    pub(super) fn new(mut bytes: Bytes<'a>) -> Result<Self> {
        let code = bytes.take(5)?.iter().fold(0, |code, &byte| code << 8 | u32::from(byte));
        Ok(Self { bytes, range: u32::MAX, code })
    }

    /// Renormalises the decoder: shifts in input bytes until the range is at least 2^24.
    #[inline(always)]
    fn refill(&mut self) -> Result<()> {
        while self.range < 1 << 24 {
            self.range <<= 8;
            self.code = self.code << 8 | u32::from(self.bytes.byte()?);
        }
        Ok(())
    }
}

/// An adaptive frequency model for each of several contexts, all with the same alphabet.
pub(super) struct Models {
    /// The number of symbols in the alphabet.
    symbols: usize,
    /// For each context, a cell with the total frequency and then a `[frequency, symbol]` cell for
    /// each symbol. Frequent symbols move towards the front as they are decoded.
    ///
    /// A context is all zeros until its first use, so the operating system need not provide memory
    /// for the contexts that are never used.
    cells: Vec<[u16; 2]>,
}

impl Models {
    /// Creates the models for `contexts` contexts. `symbols` must be from 1 to 256.
    pub(super) fn new(contexts: usize, symbols: usize) -> Self {
        Self { symbols, cells: bytemuck::zeroed_vec(contexts * (symbols + 1)) }
    }

    /// Decodes one symbol with the model of `context`, and updates that model.
    #[inline(always)]
    pub(super) fn decode(&mut self, context: usize, coder: &mut RangeDecoder) -> Result<u8> {
        let model = &mut self.cells[context * (self.symbols + 1)..][..=self.symbols];
        let ([total, _], entries) = model.split_first_mut().expect("it starts with the total");
        if *total == 0 {
            *total = start(entries);
        }
        // The usual method divides the code by `unit` to get a cumulative frequency. Subtracting
        // each symbol's part of the range from the code instead saves that second division.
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
