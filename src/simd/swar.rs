//! Tests on the eight bytes of a word at once, in ordinary registers. The first byte is the lowest.

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

#[inline(always)]
pub(crate) const fn splat(byte: u8) -> u64 {
    byte as u64 * EACH_BYTE
}

#[inline(always)]
pub(crate) fn first_zero(eight: u64) -> Option<usize> {
    // A borrow may mark later bytes too, but never an earlier one.
    let zeros = eight.wrapping_sub(splat(1)) & !eight & splat(0x80);
    (zeros != 0).then(|| zeros.trailing_zeros() as usize / 8)
}

#[inline(always)]
pub(super) fn one_for_each_zero(eight: u64) -> u64 {
    // The addition carries into a byte's top bit if any of its low seven is set.
    (!(((eight & splat(0x7f)) + splat(0x7f)) | eight) >> 7) & splat(1)
}

/// Zero unless some byte is above nine.
#[inline(always)]
pub(crate) fn above_nine(eight: u64) -> u64 {
    (eight.wrapping_add(splat(0x80 - 10)) | eight) & splat(0x80)
}

/// A bit for each byte from `least` to `most`, which are ASCII.
#[inline(always)]
pub(super) fn between(eight: u64, least: u8, most: u8) -> u8 {
    // The addition carries into a byte's top bit if its low seven reach `bound`.
    let reaches = |bound: u8| (eight & splat(0x7f)) + splat(0x80 - bound);
    let found = ((reaches(least) & !reaches(most + 1) & !eight) >> 7) & splat(1);
    // The product's top byte gathers the eight bits.
    (found.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agree_with_looking_at_each_byte() {
        for (pair, place) in (0..=u16::MAX).flat_map(|pair| (0..7).map(move |place| (pair, place)))
        {
            let mut bytes = [9; 8];
            bytes[place..place + 2].copy_from_slice(&pair.to_le_bytes());
            let eight = u64::from_le_bytes(bytes);
            assert_eq!(first_zero(eight), bytes.iter().position(|&byte| byte == 0));
            assert_eq!(above_nine(eight) != 0, bytes.iter().any(|&byte| byte > 9));
            let digits =
                bytes.iter().rev().fold(0, |bits, it| bits << 1 | u8::from(it.is_ascii_digit()));
            assert_eq!(between(eight, b'0', b'9'), digits);
        }
    }
}
