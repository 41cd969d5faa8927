//! SAM's numbers. The usual forms are read several digits at a time.

use crate::{
    records::flag,
    simd::swar::{above_nine, splat},
};

#[inline(always)]
pub(super) fn flag(text: &[u8]) -> Option<u16> {
    match text {
        [b'0', _, ..] => flag::parse_number(text),
        _ => small(text)?.try_into().ok(),
    }
}

#[inline(always)]
pub(super) fn mapq(text: &[u8]) -> Option<u8> {
    small(text)?.try_into().ok()
}

#[inline(always)]
pub(super) fn is_signed_number(text: &[u8]) -> bool {
    is_nonzero(&text[usize::from(text.first() == Some(&b'-'))..]).is_some()
}

/// Positions need only be checked and told from zero, so their digits may be read twice over.
#[inline(always)]
pub(super) fn is_nonzero(text: &[u8]) -> Option<bool> {
    let digits = match text.len() {
        1..4 => {
            let [first, middle, last] =
                [0, text.len() / 2, text.len() - 1].map(|index| u64::from(text[index] ^ b'0'));
            [first | middle << 8 | last << 16, 0]
        }
        4..8 => {
            let [first, last] = [text.first_chunk()?, text.last_chunk()?]
                .map(|&four| u64::from(u32::from_le_bytes(four)));
            [(first | last << 32) ^ splat(b'0'), 0]
        }
        8..=16 => [text.first_chunk()?, text.last_chunk()?]
            .map(|&eight| u64::from_le_bytes(eight) ^ splat(b'0')),
        _ => return general(text).map(|value| value != 0),
    };
    if above_nine(digits[0]) | above_nine(digits[1]) == 0 {
        Some(digits != [0; 2])
    } else {
        general(text).map(|value| value != 0)
    }
}

/// The value of a number that [`is_nonzero`] has accepted.
#[inline(always)]
pub(super) fn unsigned(text: &[u8]) -> Option<u64> {
    match text {
        // The line's check has found only digits after any sign, and so few cannot overflow.
        [b'0'..=b'9', ..] if text.len() < 19 => {
            Some(text.iter().fold(0, |value, digit| value * 10 + u64::from(digit & 15)))
        }
        _ => general(text),
    }
}

#[inline(always)]
fn small(text: &[u8]) -> Option<u64> {
    up_to_three_digits(text).or_else(|| general(text))
}

/// Has no branch on whether there are one, two or three, which cannot be predicted.
#[inline(always)]
pub(super) fn up_to_three_digits(text: &[u8]) -> Option<u64> {
    const WEIGHTS: [[u64; 2]; 4] = [[0, 0], [0, 0], [10, 0], [100, 10]];
    let length @ 1..4 = text.len() else { return None };
    let digit = |index: usize| u64::from(text[index].wrapping_sub(b'0'));
    let (first, middle, last) = (digit(0), digit(length / 2), digit(length - 1));
    (first <= 9 && middle <= 9 && last <= 9)
        .then(|| first * WEIGHTS[length][0] + middle * WEIGHTS[length][1] + last)
}

#[inline(never)]
fn general(text: &[u8]) -> Option<u64> {
    let digits = text.strip_prefix(b"+").unwrap_or(text);
    let append = |value: u64, &byte: &u8| {
        value.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)?.into())
    };
    digits.iter().try_fold(0, append).filter(|_| !digits.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_forms_agree_with_the_standard_library() {
        for length in 1..=20 {
            for (position, byte) in
                (0..length).flat_map(|position| (0..=u8::MAX).map(move |byte| (position, byte)))
            {
                for filler in [b'0', b'7'] {
                    let mut text = vec![filler; length];
                    text[position] = byte;
                    let expected =
                        str::from_utf8(&text).ok().and_then(|text| text.parse::<u64>().ok());
                    assert_eq!(small(&text), expected, "{text:?}");
                    assert_eq!(is_nonzero(&text), expected.map(|value| value != 0), "{text:?}");
                }
            }
        }
    }
}
