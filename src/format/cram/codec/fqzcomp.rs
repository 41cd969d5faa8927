//! fqzcomp, CRAM 3.1's codec for quality scores.
//!
//! Each quality is range-coded with one of 65,536 adaptive models. The model is chosen by a 16-bit
//! context, which combines the previous qualities, the position in the read, how often the quality
//! has changed, and a *selector* that the writer may store for each read.

use std::{iter, ops::Range};

use super::{
    output::check_size,
    range::{Models, RangeDecoder},
};
use crate::{
    error::{Error, Result, ensure},
    format::cram::bytes::Bytes,
};

const VERSION: u8 = 5;

// The flags of a whole block. They say that it has several parameter sets, that a table maps
// selectors to parameter sets, and that each read says whether its qualities are reversed.
const MANY_SETS: u8 = 1;
const HAS_SELECTOR_TABLE: u8 = 2;
const HAS_REVERSALS: u8 = 4;

/// Each read says whether it repeats the previous read's qualities. This flag and those below
/// belong to one parameter set.
const HAS_REPEATS: u8 = 2;
/// All reads have the same length, which is stored only once. The specification gives this bit the
/// opposite meaning, but this is how writers use it.
const HAS_ONE_LENGTH: u8 = 4;
/// The read's selector is part of the context.
const HAS_SELECTOR: u8 = 8;
/// A table maps decoded symbols to quality values.
const HAS_QUALITY_MAP: u8 = 16;
// These flags say which tables are stored for mapping the position, the number of changes and the
// previous qualities to parts of the context.
const HAS_POSITION_TABLE: u8 = 32;
const HAS_CHANGE_TABLE: u8 = 64;
const HAS_QUALITY_TABLE: u8 = 128;

/// Decodes a block to `size` bytes, which are the qualities of all its reads one after another.
pub(super) fn decode(data: &[u8], size: usize) -> Result<Vec<u8>> {
    let mut bytes = Bytes::new(data);
    check_size(bytes.uint7()?, size)?;
    let header = StreamParameters::parse(&mut bytes)?;
    let symbols = header.sets.iter().map(|set| set.symbols).max().unwrap_or(1);
    let [mut qualities, mut selectors, mut lengths, mut reversals, mut repeats] =
        [(1 << 16, symbols), (1, header.selectors), (4, 256), (1, 2), (1, 2)]
            .map(|(contexts, symbols)| Models::new(contexts, symbols));
    let coder = &mut RangeDecoder::new(bytes)?;

    let (mut out, mut reversed, mut length) = (Vec::new(), Vec::<Range<u32>>::new(), 0);
    while out.len() < size {
        let selector = if header.selectors > 1 { selectors.decode(0, coder)? } else { 0 };
        let set = header.sets.get(usize::from(header.set_of[usize::from(selector)]));
        let set =
            set.ok_or_else(|| Error::damaged("its fqzcomp data selects a missing parameter set"))?;
        if !set.has(HAS_ONE_LENGTH) || out.is_empty() {
            let mut add = |length: usize, place: usize| -> Result<_> {
                Ok(length | usize::from(lengths.decode(place, coder)?) << (8 * place))
            };
            length = (0..4).try_fold(0, &mut add)?;
        }
        let start = out.len();
        ensure!(
            (1..=size - start).contains(&length),
            "its fqzcomp data has an invalid read length of {length}"
        );
        if header.has_reversals && reversals.decode(0, coder)? == 1 && length > 1 {
            reversed.push(start as u32..(start + length) as u32);
        }
        if set.has(HAS_REPEATS) && repeats.decode(0, coder)? == 1 {
            ensure!(length <= start, "its fqzcomp data repeats a read before the first");
            out.extend_from_within(start - length..);
        } else {
            out.resize(start + length, 0);
            set.decode_read(selector, &mut qualities, coder, &mut out[start..])?;
        }
    }
    reversed.into_iter().for_each(|read| out[read.start as usize..read.end as usize].reverse());
    Ok(out)
}

/// The parameters at the start of a block.
struct StreamParameters {
    has_reversals: bool,
    /// The number of values that a read's selector can have.
    selectors: usize,
    /// The index in `sets` for each value of the selector.
    set_of: [u16; 256],
    sets: Vec<Parameters>,
}

impl StreamParameters {
    fn parse(bytes: &mut Bytes) -> Result<Self> {
        let (version, flags) = (bytes.byte()?, bytes.byte()?);
        ensure!(version == VERSION, "its fqzcomp data has version {version}");
        let count = if flags & MANY_SETS != 0 { bytes.byte()? } else { 1 };
        let (highest, set_of) = match flags & HAS_SELECTOR_TABLE {
            0 => (if count > 1 { count } else { 0 }, identity()),
            _ => (bytes.byte()?, rising_table(bytes)?),
        };
        let sets = (0..count).map(|_| Parameters::parse(bytes)).collect::<Result<_>>()?;
        let (has_reversals, selectors) = (flags & HAS_REVERSALS != 0, usize::from(highest) + 1);
        Ok(Self { has_reversals, selectors, set_of, sets })
    }
}

/// A parameter set, which says how the context is built from the previous qualities (the
/// *history*), the position in the read, the number of changes in quality and the selector. The
/// specification's names for the fields are in parentheses.
struct Parameters {
    flags: u8,
    /// The context of a read's first quality, which is also added to all later contexts.
    first_context: u16,
    /// The number of symbols in the alphabet.
    symbols: usize,
    /// The quality value that each symbol stands for (`qmap`).
    quality_of: [u8; 256],
    /// Selects the bits of the history that go into the context (from `qbits`).
    history_mask: u16,
    /// How far the history is shifted left before each new quality is added (`qshift`).
    history_step: u8,
    /// The bit position of the history in the context (`qloc`).
    history_shift: u8,
    /// The bit position of the selector in the context (`sloc`).
    selector_shift: u8,
    /// The value that each symbol adds to the history (`qtab`).
    history_of: [u16; 256],
    /// What is added to the context for each number of qualities left in the read (`ptab`), already
    /// shifted to its bit position.
    by_position: [u16; 1024],
    /// What is added to the context for each number of changes in quality so far (`dtab`), already
    /// shifted to its bit position.
    by_changes: [u16; 256],
}

impl Parameters {
    fn parse(bytes: &mut Bytes) -> Result<Self> {
        let [low, high, flags, highest, nibbles @ ..] = bytes.take(7)?.as_chunks::<7>().0[0];
        let [[history_bits, history_step], [history_shift, selector_shift], shifts] =
            nibbles.map(|byte| [byte >> 4, byte & 15]);
        let mut quality_of = identity().map(|symbol| symbol as u8);
        if flags & HAS_QUALITY_MAP != 0 {
            quality_of[..highest.into()].copy_from_slice(bytes.take(highest.into())?);
        }
        let has_history_table = flags & HAS_QUALITY_TABLE != 0 && history_bits > 0;
        let history_of = if has_history_table { rising_table(bytes)? } else { identity() };
        let by_position =
            if flags & HAS_POSITION_TABLE != 0 { rising_table(bytes)? } else { [0; _] };
        let by_changes = if flags & HAS_CHANGE_TABLE != 0 { rising_table(bytes)? } else { [0; _] };
        Ok(Self {
            flags,
            first_context: u16::from_le_bytes([low, high]),
            symbols: usize::from(highest) + 1,
            quality_of,
            history_mask: (1 << history_bits) - 1,
            history_step,
            history_shift,
            selector_shift,
            history_of,
            by_position: by_position.map(|value| value << shifts[0]),
            by_changes: by_changes.map(|value| value << shifts[1]),
        })
    }

    fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    /// Decodes the qualities of one read, whose length is that of `out`.
    fn decode_read(
        &self,
        selector: u8,
        models: &mut Models,
        coder: &mut RangeDecoder,
        out: &mut [u8],
    ) -> Result<()> {
        let selected =
            u16::from(selector * u8::from(self.has(HAS_SELECTOR))) << self.selector_shift;
        let base = self.first_context.wrapping_add(selected);
        let (mut context, mut history, mut changes, mut last) = (self.first_context, 0_u16, 0, 0);
        for (left, quality) in (1..=out.len()).rev().zip(out) {
            let known = base
                .wrapping_add(self.by_position[left.min(1023)])
                .wrapping_add(self.by_changes[changes.min(255)]);
            let symbol = usize::from(models.decode(context.into(), coder)?);
            history = (history << self.history_step).wrapping_add(self.history_of[symbol]);
            context = known.wrapping_add((history & self.history_mask) << self.history_shift);
            (changes, last) = (changes + usize::from(symbol != last), symbol);
            *quality = self.quality_of[symbol];
        }
        Ok(())
    }
}

fn identity() -> [u16; 256] {
    std::array::from_fn(|index| index as u16)
}

/// Reads a table whose values rise from 0, and which is stored as the number of times that each
/// value occurs. A count of 255 is continued by the next count. Two equal counts in a row are
/// followed by the number of further repeats of that count.
fn rising_table<const N: usize>(bytes: &mut Bytes) -> Result<[u16; N]> {
    let (mut table, mut filled, mut value, mut last) = ([0; N], 0, 0_u16, None);
    while filled < N {
        let count = bytes.byte()?;
        let more = if last.replace(count) == Some(count) { bytes.byte()? } else { 0 };
        for count in iter::repeat_n(count, 1 + usize::from(more)) {
            let end = N.min(filled + usize::from(count));
            table[filled..end].fill(value);
            (filled, value) = (end, value.wrapping_add(u16::from(count < 255)));
        }
    }
    Ok(table)
}
