//! Parses a whole block of ITF8 integers, sixteen bytes at a step where none is longer than two.

use super::bytes::Bytes;
use crate::{error::Result, simd::Simd};

const EVEN_BITS: u32 = 0x5555_5555;

/// Fills `values` from the front of `bytes`.
#[inline(always)]
pub(super) fn parse(simd: impl Simd, bytes: &[u8], values: &mut [i32]) -> Result<()> {
    if let Some(bytes) = bytes.get(..values.len()).filter(|bytes| bytes.is_ascii()) {
        values.iter_mut().zip(bytes).for_each(|(value, &byte)| *value = byte.into());
        return Ok(());
    }
    let (mut position, mut count) = (0, 0);
    while count < values.len() {
        // Whether `position` is the second byte of a value that the last step took.
        let mut is_second = false;
        while let Some(window) = bytes[position..].first_chunk()
            && let Some(out) = values[count..].first_chunk_mut()
            && let Some((parsed, runs_over)) = parse_window(simd, window, is_second, out)
        {
            (position, count, is_second) = (position + 16, count + parsed, runs_over);
        }
        let mut rest = Bytes::new(&bytes[position + usize::from(is_second)..]);
        for value in values[count..].iter_mut().take(8) {
            *value = rest.itf8()?;
            count += 1;
        }
        position = bytes.len() - rest.rest.len();
    }
    Ok(())
}

/// Parses the values that start in the first 16 bytes, unless one is longer than two bytes.
/// Returns how many there are, and whether the last ends in byte 17.
#[inline(always)]
fn parse_window(
    simd: impl Simd,
    window: &[u8; 17],
    starts_with_second: bool,
    out: &mut [i32; 16],
) -> Option<(usize, bool)> {
    let (mut firsts, mut parsed) = ([0; 16], [0; 16]);
    for lane in 0..16 {
        let (first, second) = (i32::from(window[lane]), i32::from(window[lane + 1]));
        firsts[lane] = first;
        parsed[lane] = if first < 0x80 { first } else { (first & 0x7f) << 8 | second };
    }
    // In a run of bytes with the top bit set, every other one starts a value of two bytes.
    // Adding a run's first bit carries through the run, which marks those that start on an odd bit.
    let carried = u32::from(starts_with_second);
    let high = u32::from(simd.match_mask(&firsts, 0x80, 0x80)) & !carried;
    let odd_starts = high & !(high << 1) & !EVEN_BITS;
    let odd_runs = (high + odd_starts) ^ high;
    let leads = high & (EVEN_BITS ^ odd_runs);
    if leads as u16 & simd.match_mask(&firsts, 0x40, 0x40) != 0 {
        return None;
    }
    let starts = !(leads << 1 | carried) as u16;
    simd.compress(starts, &parsed, out);
    Some((starts.count_ones() as usize, leads >> 15 != 0))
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
        for _ in 0..2000 {
            let (two_in_8, longer_in_64) = (below(9), below(3));
            let mut bytes = Vec::new();
            let count = below(200);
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
                let mut values = vec![0; count + 1];
                assert!(dispatch!(kernel.isa(), simd => parse(simd, &bytes, &mut values)).is_err());
                dispatch!(kernel.isa(), simd => parse(simd, &bytes, &mut values[..count])).unwrap();
                assert_eq!(values[..count], expected, "{}", kernel.name());
            }
        }
    }
}
