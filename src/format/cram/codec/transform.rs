//! The outer layer that the rANS Nx16 and arithmetic codecs have in common: a byte of flags, the
//! decompressed size, and the striping and bit-packing transforms. Each codec passes in its own
//! entropy decoder for the data inside this layer.

use super::output::check_size;
use crate::{
    error::{Result, ensure},
    format::cram::bytes::Bytes,
    limits,
    simd::{Isa, Simd, dispatch},
};

/// Flag: each symbol is coded in the context of the previous symbol.
pub(super) const ORDER_1: u8 = 1;
/// Flag: the bytes are split into interleaved stripes, each compressed separately.
const STRIPE: u8 = 8;
/// Flag: the decompressed size is not stored.
const NO_SIZE: u8 = 16;
/// Flag: the data is stored without entropy coding.
pub(super) const CAT: u8 = 32;
/// Flag: the data is run-length encoded, which each codec does in its own way.
pub(super) const RUN_LENGTHS: u8 = 64;
/// Flag: several symbols from a small alphabet are packed into each byte.
pub(super) const PACK: u8 = 128;

const MOST_PACKED_SYMBOLS: usize = 16;

/// A codec's entropy decoder. Its arguments are the flags, the coded bytes and the number of bytes
/// to produce.
pub(super) type Entropy<'a> = dyn FnMut(u8, Bytes, usize) -> Result<Vec<u8>> + 'a;

/// Decodes `data` to exactly `size` bytes, by running `entropy` and undoing any striping or
/// packing.
pub(super) fn decode(isa: Isa, data: &[u8], size: usize, entropy: &mut Entropy) -> Result<Vec<u8>> {
    decode_at_depth(isa, data, size, entropy, 0)
}

/// Returns the decompressed size that is stored at the start of `data`.
pub(super) fn stated_size(data: &[u8]) -> Result<usize> {
    let mut bytes = Bytes::new(data);
    ensure!(bytes.byte()? & NO_SIZE == 0, "an inner stream does not state its size");
    bytes.uint7()
}

/// Decodes a stream that is nested within `depth` levels of striping.
fn decode_at_depth(
    isa: Isa,
    data: &[u8],
    size: usize,
    entropy: &mut Entropy,
    depth: usize,
) -> Result<Vec<u8>> {
    let inner @ Inner { flags, bytes, .. } = Inner::of(data, size)?;
    let out = match flags & STRIPE {
        0 => inner.unpacked(isa, entropy(flags, bytes, inner.size)?),
        _ => unstripe(isa, bytes, size, entropy, depth + 1)?,
    };
    check_size(out.len(), size)?;
    Ok(out)
}

/// What a stream holds inside its flags, its size and any bit packing.
#[derive(Clone, Copy)]
pub(super) struct Inner<'a> {
    pub(super) flags: u8,
    pub(super) bytes: Bytes<'a>,
    /// The number of bytes that `bytes` decode to.
    pub(super) size: usize,
    /// The symbols that the packed bits stand for. It is empty if the data is not packed.
    symbols: &'a [u8],
    unpacked_size: usize,
}

impl<'a> Inner<'a> {
    /// Reads the start of `data`, which must decode to `size` bytes.
    pub(super) fn of(data: &'a [u8], size: usize) -> Result<Self> {
        let mut bytes = Bytes::new(data);
        let flags = bytes.byte()?;
        if flags & NO_SIZE == 0 {
            check_size(bytes.uint7()?, size)?;
        }
        let (mut symbols, mut packed_size) = (&[][..], size);
        if flags & (PACK | STRIPE) == PACK {
            // samtools 1.16 may leave the PACK flag set on data that has too many symbols to pack. Such
            // data has no list of symbols and is not packed.
            let count =
                Some(symbol_count(bytes.byte()?)).filter(|&count| count <= MOST_PACKED_SYMBOLS);
            (symbols, packed_size) = (bytes.take(count.unwrap_or(0))?, bytes.uint7()?);
            ensure!(packed_size <= size, "its bit-packed data is larger than the unpacked data");
        }
        Ok(Self { flags, bytes, size: packed_size, symbols, unpacked_size: size })
    }

    /// Undoes any bit packing of the `decoded` bytes. The number of symbols decides how many bits each
    /// takes. The result is too short if the stream is damaged.
    pub(super) fn unpacked(&self, isa: Isa, decoded: Vec<u8>) -> Vec<u8> {
        let Self { symbols, unpacked_size: size, .. } = *self;
        let mut out = match symbols.len() {
            0 => decoded,
            1 => vec![symbols[0]; size],
            2 => unpack_by_table::<8>(&decoded, symbols, size),
            3..=4 => unpack_by_table::<4>(&decoded, symbols, size),
            _ => dispatch!(isa, simd => unpack_pairs(simd, &decoded, symbols)),
        };
        out.truncate(size);
        out
    }
}

/// Decodes each stripe and interleaves the results. Stripe `j` of `n` holds the bytes at `j`,
/// `j + n`, `j + 2n` and so on.
fn unstripe(
    isa: Isa,
    mut bytes: Bytes,
    size: usize,
    entropy: &mut Entropy,
    depth: usize,
) -> Result<Vec<u8>> {
    let count = usize::from(bytes.byte()?);
    ensure!(
        count > 0 && depth <= limits::CRAM_STRIPE_DEPTH,
        "its striped data has no stripes or is nested too deeply"
    );
    let stored_sizes: Vec<_> = (0..count).map(|_| bytes.uint7()).collect::<Result<_>>()?;
    let mut out = vec![0; size];
    for (index, stored_size) in stored_sizes.into_iter().enumerate() {
        let stripe_size = size / count + usize::from(index < size % count);
        let stripe = decode_at_depth(isa, bytes.take(stored_size)?, stripe_size, entropy, depth)?;
        out.iter_mut()
            .skip(index)
            .step_by(count)
            .zip(stripe)
            .for_each(|(place, byte)| *place = byte);
    }
    Ok(out)
}

/// Expands data in which each byte holds `N` indexes into `symbols`, with the first index in the
/// lowest bits.
fn unpack_by_table<const N: usize>(packed: &[u8], symbols: &[u8], size: usize) -> Vec<u8> {
    let bits = 8 / N;
    let symbol = |index: usize| symbols.get(index % (1 << bits)).copied().unwrap_or(0);
    let table: [[u8; N]; 256] =
        std::array::from_fn(|byte| std::array::from_fn(|place| symbol(byte >> (place * bits))));
    let groups: Vec<_> =
        packed.iter().take(size.div_ceil(N)).map(|&byte| table[usize::from(byte)]).collect();
    groups.into_flattened()
}

/// Does what [`unpack_by_table`] does for two indexes in a byte, with byte shuffles.
#[inline(always)]
fn unpack_pairs(simd: impl Simd, packed: &[u8], symbols: &[u8]) -> Vec<u8> {
    let table = std::array::from_fn(|index| symbols.get(index).copied().unwrap_or(0));
    let (groups, rest) = packed.as_chunks();
    let mut out = bytemuck::zeroed_vec(groups.len() + 1);
    for (symbols, group) in out.iter_mut().zip(groups) {
        *symbols = simd.look_up_nibbles(&table, group);
    }
    out[groups.len()] = simd.look_up_nibbles(
        &table,
        &std::array::from_fn(|place| rest.get(place).copied().unwrap_or(0)),
    );
    let mut out = out.into_flattened();
    out.truncate(2 * packed.len());
    out
}

/// Returns the number of symbols that `byte` stands for, where 0 means 256.
pub(super) fn symbol_count(byte: u8) -> usize {
    usize::from(byte.wrapping_sub(1)) + 1
}

/// Fails if a symbol and `repeats` more copies of it would take an output of `length` beyond `size`.
#[inline]
pub(super) fn check_run(repeats: usize, length: usize, size: usize) -> Result<()> {
    ensure!(repeats < size - length, "a run of repeated bytes goes past the decompressed size");
    Ok(())
}
