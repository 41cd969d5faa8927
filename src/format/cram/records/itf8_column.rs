//! Parses a whole external block of ITF8 integers into a column, for `columns`.
//!
//! Values of one or two bytes are parsed with vector instructions, 64 input bytes at a time. Longer
//! values are parsed one by one.

use crate::{
    error::Result,
    format::cram::bytes::Bytes,
    simd::{
        Simd,
        selection::{self, Packed},
    },
};

const EVEN_BITS: u64 = 0x5555_5555_5555_5555;
/// How many values are parsed one by one when the vector loop stops, before it is tried again. Long
/// values tend to come in runs, on which the vector loop would make no progress.
const SINGLE_VALUES: usize = 8;

/// The element type of a column. Flags and mapping qualities use `u16`, which takes half the time
/// that `i32` does.
pub(super) trait Value: Copy + Default + From<u8> {
    /// Converts `value`, dropping any bits that do not fit.
    fn low_bits_of(value: i32) -> Self;

    /// Calls `write` with a buffer of 16-bit words, and leaves the first 64 of those words in
    /// `values`. A `u16` column serves as the buffer itself, which saves a copy.
    fn fill<R>(values: &mut [Self; 72], write: impl FnOnce(&mut Packed) -> R) -> R;
}

impl Value for u16 {
    fn low_bits_of(value: i32) -> Self {
        value as u16
    }

    #[inline(always)]
    fn fill<R>(values: &mut Packed, write: impl FnOnce(&mut Packed) -> R) -> R {
        write(values)
    }
}

impl Value for i32 {
    fn low_bits_of(value: i32) -> Self {
        value
    }

    #[inline(always)]
    fn fill<R>(values: &mut [Self; 72], write: impl FnOnce(&mut Packed) -> R) -> R {
        let mut words = [0; _];
        let result = write(&mut words);
        values[..64].iter_mut().zip(words).for_each(|(value, word)| *value = word.into());
        result
    }
}

/// Fills `values` from the front of `bytes`, and returns whether they all fit 16 bits.
#[inline(always)]
pub(super) fn parse<T: Value>(simd: impl Simd, bytes: &[u8], values: &mut [T]) -> Result<bool> {
    let union = |bytes: &[u8]| bytes.iter().fold(0, |bits, byte| bits | byte);
    if bytes.len() == values.len() && union(bytes) < 0x80 {
        values.iter_mut().zip(bytes).for_each(|(value, &byte)| *value = byte.into());
        return Ok(true);
    }
    let (mut bytes, mut count, mut all_bits) = (Bytes::new(bytes), 0, 0);
    while count < values.len() {
        while let Some(window) = bytes.rest.first_chunk()
            && let Some(out) = values[count..].first_chunk_mut()
        {
            let (parsed, used) = T::fill(
                out,
                #[inline(always)]
                |packed| parse_window(simd, window, packed),
            );
            (bytes.rest, count) = (&bytes.rest[used..], count + parsed);
            if used < 64 {
                break;
            }
        }
        for value in values[count..].iter_mut().take(SINGLE_VALUES) {
            let parsed = bytes.itf8()?;
            (*value, all_bits, count) = (T::low_bits_of(parsed), all_bits | parsed, count + 1);
        }
    }
    Ok(all_bits >> 16 == 0)
}

/// Parses the values that start in the first 64 bytes of `window` into `out`, stopping before the
/// first value that is longer than two bytes. Returns the number of values and the number of bytes
/// that they took.
#[inline(always)]
fn parse_window(simd: impl Simd, window: &[u8; 65], out: &mut Packed) -> (usize, usize) {
    // Parse a value at every byte as if one started there. The real starts are selected below.
    let (mut top_bits, mut parsed) = ([0; 64], [0; 64]);
    for lane in 0..64 {
        let (first, second) = (u16::from(window[lane]), u16::from(window[lane + 1]));
        top_bits[lane] = window[lane] >> 6;
        parsed[lane] = if first < 0x80 { first } else { (first & 0x7f) << 8 | second };
    }
    // `high` marks the bytes with the top bit set. In a run of such bytes, the first and then every
    // second byte leads a value of several bytes. So the `leads` are the even bits of a run that
    // starts on an even bit, and the odd bits of any other run. Adding a run's first bit carries
    // through the run and flips its bits, which singles out the runs with odd starts.
    let high = simd.bytes_between(&top_bits, 2, 3);
    let odd_starts = high & !(high << 1) & !EVEN_BITS;
    let leads = high & (EVEN_BITS ^ high.wrapping_add(odd_starts) ^ high);
    // A lead with both top bits set starts a value of three or more bytes. Before the first such
    // lead, a value starts at every byte that does not follow a lead.
    let long = leads & simd.bytes_between(&top_bits, 3, 3);
    let starts = !(leads << 1) & long.wrapping_sub(1) & !long;
    selection::compress(simd, starts, &parsed, out);
    (starts.count_ones() as usize, (starts.count_ones() + (starts & leads).count_ones()) as usize)
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt64;

    use super::*;
    use crate::{pospopcnt::Kernel, simd::dispatch};

    #[test]
    fn agrees_with_parsing_one_by_one() {
        let mut random = Mt64::new(8);
        let mut below = |bound: u64| (random.next_u64() % bound) as usize;
        for _ in crate::internals::rounds(0..2000) {
            let (two_in_8, longer_in_64) = (below(9), below(3));
            let mut bytes = Vec::new();
            let count = below(400);
            for _ in 0..count {
                let more = if below(64) < longer_in_64 {
                    2 + below(3)
                } else {
                    usize::from(below(8) < two_in_8)
                };
                bytes.push(!(0xff >> more) | below(0x80 >> more) as u8);
                bytes.extend((0..more).map(|_| below(256) as u8));
            }
            let mut one_by_one = Bytes::new(&bytes);
            let expected: Vec<_> = (0..count).map(|_| one_by_one.itf8().unwrap()).collect();
            for kernel in Kernel::available() {
                let mut values = vec![0_i32; count + 1];
                assert!(dispatch!(kernel.isa(), simd => parse(simd, &bytes, &mut values)).is_err());
                dispatch!(kernel.isa(), simd => parse(simd, &bytes, &mut values[..count])).unwrap();
                assert_eq!(values[..count], expected, "{}", kernel.name());

                let mut words = vec![0_u16; count];
                let fit = dispatch!(kernel.isa(), simd => parse(simd, &bytes, &mut words)).unwrap();
                assert!(words.iter().zip(&expected).all(|(&word, &value)| word == value as u16));
                assert_eq!(fit, expected.iter().all(|&value| u16::try_from(value).is_ok()));
            }
        }
    }
}
