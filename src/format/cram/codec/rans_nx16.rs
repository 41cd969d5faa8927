//! The rANS Nx16 codec of CRAM 3.1, which has 4 or 32 interleaved states that are refilled
//! (renormalised) 16 bits at a time. This file parses the frequency tables and undoes run-length
//! encoding. Striping and bit packing are in `transform`, and the decoding loops are in `rans`,
//! `rans_lanes` and `rans_wide`.

use std::hint::select_unpredictable;

use super::{
    output::check_size,
    rans::{Coded, Model, NextBytes, Refill, State, Tables, for_each_symbol},
    rans_model::{MOST_BITS, Sizes},
    rans_wide,
    transform::{self, CAT, Inner, ORDER_1, PACK, RUN_LENGTHS},
};
use crate::{
    error::{Result, ensure},
    format::cram::bytes::Bytes,
    limits,
    simd::Isa,
};

/// The flag for a stream with 32 states instead of 4.
const THIRTY_TWO_STATES: u8 = 4;

/// The renormalisation of rANS Nx16, which reads 16-bit words.
pub(super) struct ByWords;

impl Refill for ByWords {
    const LOWER_BOUND: State = rans_wide::LOWER_BOUND as State;
    const IS_BIG_ENDIAN: bool = false;

    #[inline(always)]
    fn refill(state: State, window: &NextBytes, used: &mut usize) -> State {
        let (is_low, word) =
            (state < Self::LOWER_BOUND, u16::from_le_bytes([window[*used], window[*used + 1]]));
        *used += 2 * usize::from(is_low);
        select_unpredictable(is_low, state << 16 | State::from(word), state)
    }
}

pub(super) fn decode(isa: Isa, data: &[u8], size: usize, tables: &mut Tables) -> Result<Vec<u8>> {
    let mut decode_symbols = |flags, bytes: Bytes, size| {
        decode_wide(isa, flags, bytes, size, tables)
            .map_or_else(|| decode_symbols(flags, bytes, size, tables), Ok)
    };
    transform::decode(isa, data, size, &mut |flags, mut bytes, size| {
        if flags & RUN_LENGTHS == 0 {
            return decode_symbols(flags, bytes, size);
        }
        // Run-length encoded data has two streams: the run lengths and then the literals. The first
        // number is twice the size of the run lengths, plus 1 if they are not compressed.
        let (described, literal_count) = (bytes.uint7()?, bytes.uint7()?);
        let (runs_size, runs_are_raw) = (described / 2, described % 2 == 1);
        // The run lengths take at most 5 bytes each, after a count and a list of up to 256 symbols.
        ensure!(
            literal_count <= size && runs_size <= 5 * size + 257,
            "its run-length data is too large for the decompressed size"
        );
        let stored_size = if runs_are_raw { runs_size } else { bytes.uint7()? };
        let runs_flags = if runs_are_raw { CAT } else { flags & THIRTY_TWO_STATES };
        let runs = decode_symbols(runs_flags, Bytes::new(bytes.take(stored_size)?), runs_size)?;
        expand_runs(&decode_symbols(flags, bytes, literal_count)?, Bytes::new(&runs), size)
    })
}

/// Decodes the entropy-coded layer of a stream to `size` bytes, without undoing any transform.
fn decode_symbols(
    flags: u8,
    mut bytes: Bytes,
    size: usize,
    tables: &mut Tables,
) -> Result<Vec<u8>> {
    if flags & CAT != 0 || size == 0 {
        return Ok(bytes.take(size)?.to_vec());
    }
    let uses_every_slot =
        flags & ORDER_1 != 0 && Sizes { coded: bytes.rest.len(), decoded: size }.repay_fine_table();
    let coded =
        Frequencies::unpack(flags, bytes, tables)?.read(tables.for_block(uses_every_slot))?;
    match flags & THIRTY_TWO_STATES {
        0 => tables.decode::<ByWords, 4>(coded, size),
        _ => tables.decode::<ByWords, 32>(coded, size),
    }
}

/// Does what [`decode_symbols`] does, in vectors. Returns `None` unless the stream is sound and has
/// 32 states, and `isa` has vectors.
fn decode_wide(
    isa: Isa,
    flags: u8,
    bytes: Bytes,
    size: usize,
    tables: &mut Tables,
) -> Option<Vec<u8>> {
    if flags & (THIRTY_TWO_STATES | CAT) != THIRTY_TWO_STATES
        || size == 0
        || matches!(isa, Isa::Portable(_))
    {
        return None;
    }
    let coded =
        Frequencies::unpack(flags, bytes, tables).ok()?.read(tables.for_block(true)).ok()?;
    rans_wide::decode(isa, tables.every_slot(), coded, size)
}

/// Returns the stream inside a block that decodes to `size` bytes, if `rans_lanes` can decode that
/// stream. It must have four states, and no transform other than bit packing.
pub(super) fn stream_for_lanes(data: &[u8], size: usize) -> Option<Inner<'_>> {
    let is_simple = data.first()? & !(ORDER_1 | PACK) == 0;
    is_simple.then(|| Inner::of(data, size).ok()).flatten().filter(|inner| inner.size > 0)
}

/// Reads the frequency tables of `stream` into `model`, and returns the coded data that follows them.
/// `scratch` is used to decode tables that are themselves compressed.
pub(super) fn read_tables<'a>(
    stream: &Inner<'a>,
    scratch: &mut Tables,
    model: &mut impl Model,
) -> Result<Coded<'a>> {
    Frequencies::unpack(stream.flags, stream.bytes, scratch)?.read(model)
}

/// A block's frequency tables, ready to be parsed.
struct Frequencies<'a> {
    /// The rest of the block, which starts with the tables unless they were compressed.
    coded: Coded<'a>,
    /// The decompressed tables, if they were compressed.
    unpacked: Option<Vec<u8>>,
}

impl<'a> Frequencies<'a> {
    /// Reads the format of the tables, and decompresses the tables if they are compressed.
    fn unpack(flags: u8, mut bytes: Bytes<'a>, scratch: &mut Tables) -> Result<Self> {
        let is_order_1 = flags & ORDER_1 != 0;
        // Only order 1 stores this byte. Its high four bits are the precision of the frequencies,
        // and its lowest bit says that the tables are compressed with order-0 rANS.
        let format = if is_order_1 { bytes.byte()? } else { (MOST_BITS << 4) as u8 };
        let (bits, mut unpacked) = (u32::from(format >> 4), None);
        ensure!(bits == 10 || bits == 12, "its rANS frequencies have {bits} bits, not 10 or 12");
        if format & 1 != 0 {
            let (size, stored_size) = (bytes.uint7()?, bytes.uint7()?);
            ensure!(size <= limits::CRAM_RANS_TABLE_BYTES, "its rANS tables claim {size} bytes");
            unpacked =
                Some(decode_symbols(0, Bytes::new(bytes.take(stored_size)?), size, scratch)?);
        }
        Ok(Self { coded: Coded { bytes, is_order_1, bits }, unpacked })
    }

    /// Parses the tables into `model`, and returns the coded data that follows them.
    fn read(self, model: &mut impl Model) -> Result<Coded<'a>> {
        let Self { mut coded, unpacked } = self;
        match unpacked {
            Some(unpacked) => read_contexts(&mut Bytes::new(&unpacked), model, coded.bits)?,
            None if coded.is_order_1 => read_contexts(&mut coded.bytes, model, coded.bits)?,
            None => read_order_0_table(&mut coded.bytes, model)?,
        }
        Ok(coded)
    }
}

/// Reads the list of symbols, and pairs each with a frequency of zero for the caller to fill in.
fn read_alphabet(bytes: &mut Bytes) -> Result<Vec<(u8, usize)>> {
    let mut alphabet = Vec::with_capacity(32);
    for_each_symbol(bytes, |symbol, _| {
        alphabet.push((symbol, 0));
        Ok(())
    })?;
    Ok(alphabet)
}

fn read_order_0_table(bytes: &mut Bytes, model: &mut impl Model) -> Result<()> {
    let mut frequencies = read_alphabet(bytes)?;
    for (_, frequency) in &mut frequencies {
        *frequency = bytes.uint7()?;
    }
    scale_and_set(model, None, &mut frequencies, MOST_BITS)
}

/// Reads the order-1 frequency tables, one for each symbol of the alphabet as the context. A
/// frequency of zero is followed by the number of further zeros, which are not stored.
fn read_contexts(bytes: &mut Bytes, model: &mut impl Model, bits: u32) -> Result<()> {
    let mut frequencies = read_alphabet(bytes)?;
    for index in 0..frequencies.len() {
        let mut zeros = 0;
        for (_, frequency) in &mut frequencies {
            *frequency = if zeros > 0 { 0 } else { bytes.uint7()? };
            zeros = match (zeros, *frequency) {
                (0, 0) => bytes.byte()?,
                _ => zeros.saturating_sub(1),
            };
        }
        scale_and_set(model, Some(frequencies[index].0), &mut frequencies, bits)?;
    }
    Ok(())
}

/// Scales `frequencies` up to a total of `1 << bits`, and passes them to `model`. A writer may
/// store them with a smaller power of two as their total.
fn scale_and_set(
    model: &mut impl Model,
    context: Option<u8>,
    frequencies: &mut [(u8, usize)],
    bits: u32,
) -> Result<()> {
    let total: usize = frequencies.iter().map(|(_, frequency)| frequency).sum();
    let shift = bits.saturating_sub(total.max(1).ilog2());
    frequencies.iter_mut().for_each(|(_, frequency)| *frequency <<= shift);
    model.set(context, frequencies, bits)
}

/// Undoes run-length encoding. `runs` lists the symbols that have run lengths, and then has the
/// number of extra copies for each occurrence of those symbols in `literals`.
fn expand_runs(literals: &[u8], mut runs: Bytes, size: usize) -> Result<Vec<u8>> {
    let mut has_runs = [false; 256];
    let symbols = transform::symbol_count(runs.byte()?);
    runs.take(symbols)?.iter().for_each(|&symbol| has_runs[usize::from(symbol)] = true);

    // Most runs are short, and are written with one store of a fixed size, which may reach beyond the run.
    const STORE_BYTES: usize = 16;
    let (mut out, mut length) = (vec![0; size + STORE_BYTES], 0);
    for &symbol in literals {
        // Whether a symbol has a run cannot be predicted, so the usual case takes no branch on that.
        let has_run = has_runs[usize::from(symbol)];
        let next = runs.rest.first().map_or(usize::MAX, |&byte| byte.into());
        let mut repeats = select_unpredictable(has_run, next, 0);
        if repeats < STORE_BYTES {
            runs.rest = &runs.rest[usize::from(has_run)..];
        } else {
            repeats = runs.uint7()?;
            out[length..size.min(length + repeats + 1)].fill(symbol);
        }
        transform::check_run(repeats, length, size)?;
        out[length..][..STORE_BYTES].fill(symbol);
        length += repeats + 1;
    }
    check_size(length, size)?;
    out.truncate(size);
    Ok(out)
}
