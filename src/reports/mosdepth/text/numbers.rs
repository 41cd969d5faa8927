//! Fast arithmetic and number formatting that give exactly the digits that mosdepth prints.

use std::{io::Write, ops::Range};

/// The bits of a floating-point number that change between one power of two and the next.
const FRACTION: u64 = (1 << (f64::MANTISSA_DIGITS - 1)) - 1;

/// Returns `sum` after `term` has been added to it `times` times, each time with rounding. Neither
/// may be negative.
pub(super) fn add_repeatedly(mut sum: f64, term: f64, mut times: u64) -> f64 {
    const LEAST_TIMES_TO_JUMP: u64 = 32;
    while times >= LEAST_TIMES_TO_JUMP {
        // Floating-point numbers are evenly spaced between two powers of two. The first addition in
        // such a range may round a tie to even. Every later one raises the sum's bit pattern by the
        // same amount, so all the additions up to the next power of two can be made at once.
        let [first, second, third] = [(); 3].map(|()| {
            sum += term;
            sum.to_bits()
        });
        times -= 3;
        if first | FRACTION == third | FRACTION {
            let places = third - second;
            let jumps =
                ((third | FRACTION) - third).checked_div(places).map_or(times, |it| it.min(times));
            (sum, times) = (f64::from_bits(third + jumps * places), times - jumps);
        }
    }
    (0..times).fold(sum, |sum, _| sum + term)
}

/// As [`add_repeatedly`] for each term and its times, but returns `None` unless the result is the same in
/// every order. That is so if the sum stays below the next power of two and no term is rounded from a tie, since
/// each term then always raises the sum's bit pattern by the same amount.
pub(super) fn add_in_any_order(
    sum: f64,
    mut terms: impl Iterator<Item = (f64, u64)>,
) -> Option<f64> {
    let (even, last) = (sum.to_bits() & !FRACTION, sum.to_bits() | FRACTION);
    let bits = terms.try_fold(sum.to_bits(), |bits, (term, times)| {
        let [places, from_odd] =
            [even, even + 1].map(|it| (f64::from_bits(it) + term).to_bits() - it);
        bits.checked_add(places.checked_mul(times)?).filter(|&it| places == from_odd && it < last)
    });
    bits.map(f64::from_bits)
}

/// Returns `value` times `scale`, rounded to a whole number, if the result would be the same for
/// any value within the `relative_error`.
#[inline(always)]
pub(super) fn rounded_if_clear(value: f64, scale: f64, relative_error: f64) -> Option<u64> {
    let scaled = value * scale;
    let error = scaled * (relative_error + 4.0 * f64::EPSILON);
    let [low, high] = [scaled - error + 0.5, scaled + error + 0.5].map(|it| it as u64);
    (low == high && scaled < 1e15).then_some(low)
}

/// Returns 10 to the power of `precision`, or infinity if that is too large to be of use.
#[inline(always)]
pub(super) fn scale_for(precision: usize) -> f64 {
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9]
        .get(precision)
        .copied()
        .unwrap_or(f64::INFINITY)
}

/// Writes a tab and `value`, as C's `%#.*f` does. That has a decimal point even with no decimals.
#[inline(always)]
pub(super) fn push_decimal_cell(text: &mut Vec<u8>, value: f64, precision: usize) {
    let scaled = rounded_if_clear(value, scale_for(precision), 0.0);
    let Some(scaled) = scaled.filter(|&scaled| scaled < EIGHT_DIGITS && precision < 8) else {
        let point = if precision == 0 { "." } else { "" };
        return write!(text, "\t{value:.precision$}{point}").expect("a Vec takes any write");
    };
    let (digits, whole_places) = (eight_digits(scaled), 8 - precision);
    push_digits(text, b'\t', digits, leading_zeros(digits).min(whole_places - 1)..whole_places);
    push_digits(text, b'.', digits, whole_places..8);
}

/// Writes a tab and `number`. The files are mostly numbers, so this avoids branches and calls.
#[inline(always)]
pub(super) fn push_cell(text: &mut Vec<u8>, number: u64) {
    if number < EIGHT_DIGITS {
        let digits = eight_digits(number);
        return push_digits(text, b'\t', digits, leading_zeros(digits).min(7)..8);
    }
    match number / EIGHT_DIGITS {
        first @ ..10 => text.extend_from_slice(&[b'\t', b'0' + first as u8]),
        front => write!(text, "\t{front}").expect("a Vec takes any write"),
    }
    text.extend_from_slice(&(eight_digits(number % EIGHT_DIGITS) | ASCII_ZEROS).to_le_bytes());
}

const EIGHT_DIGITS: u64 = 100_000_000;
const ASCII_ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// Returns the eight decimal digits of `number`, one in each byte with the first in the lowest. The
/// number is split into halves, quarters and digits, and each division is a multiplication and a shift.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let halves = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = (halves * 10_486) >> 20 & 0x7f_0000_007f;
    let quarters = hundreds | (halves - 100 * hundreds) << 16;
    let tens = (quarters * 103) >> 10 & 0x000f_000f_000f_000f;
    tens | (quarters - 10 * tens) << 8
}

#[inline(always)]
fn leading_zeros(digits: u64) -> usize {
    digits.trailing_zeros() as usize / 8
}

/// Writes `mark`, and then those of the [`eight_digits`] that are at `places`.
#[inline(always)]
fn push_digits(text: &mut Vec<u8>, mark: u8, digits: u64, places: Range<usize>) {
    let mut bytes = [mark; 9];
    bytes[1..].copy_from_slice(
        &(digits | ASCII_ZEROS).unbounded_shr(8 * places.start as u32).to_le_bytes(),
    );
    push_start_of(text, bytes, 1 + places.len());
}

/// Writes the first `length` of `bytes`. Copying a fixed number of bytes needs no call to `memcpy`.
#[inline(always)]
pub(super) fn push_start_of<const N: usize>(text: &mut Vec<u8>, bytes: [u8; N], length: usize) {
    let end = text.len() + length;
    text.extend_from_slice(&bytes);
    text.truncate(end);
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt64;

    use super::*;

    #[test]
    fn repeated_addition_rounds_as_each_addition_would() {
        let mut random = Mt64::new(1);
        for _ in 0..20_000 {
            let mut below = |bound: u64| random.next_u64() % bound;
            // Terms with few bits make ties, and a large sum leaves a term only those few bits.
            let divisor = if below(2) == 0 { 1 << below(60) } else { 1 + below(5000) };
            let (term, sum, times) =
                (below(400) as f64 / divisor as f64, below(900) as f64 / 7.0, below(3000));
            let expected = (0..times).fold(sum, |sum, _| sum + term);
            assert_eq!(add_repeatedly(sum, term, times), expected, "{sum} {term} {times}");
        }
    }

    #[test]
    fn a_sum_in_any_order_is_that_of_a_random_order() {
        let (mut random, mut found) = (Mt64::new(3), 0);
        for _ in 0..20_000 {
            let mut below = |bound: u64| random.next_u64() % bound;
            let divisor = if below(2) == 0 { 1 << below(60) } else { 1 + below(50_000) } as f64;
            let (sum, depths) = (below(900) as f64 / 7.0, [(); 40].map(|()| below(6)));
            let times = |depth| depths.iter().filter(|&&it| it == depth).count() as u64;
            if let Some(total) =
                add_in_any_order(sum, (0..6).map(|it| (it as f64 / divisor, times(it))))
            {
                assert_eq!(total, depths.iter().fold(sum, |sum, &it| sum + it as f64 / divisor));
                found += 1;
            }
        }
        assert!((15_000..19_900).contains(&found), "{found}");
    }

    #[test]
    fn whole_numbers_are_printed_as_the_standard_library_prints_them() {
        let mut random = Mt64::new(2);
        let near_powers = (0..20).flat_map(|power| [10_u64.pow(power) - 1, 10_u64.pow(power)]);
        for number in (0..10_000)
            .map(|it| it * 10_001)
            .chain(near_powers)
            .chain((0..6400).map(|it| random.next_u64() >> (it % 64)))
        {
            let mut text = Vec::new();
            push_cell(&mut text, number);
            assert_eq!(String::from_utf8(text).unwrap(), format!("\t{number}"));
        }
    }

    #[test]
    fn decimals_are_printed_as_the_standard_library_prints_them() {
        for (whole, precision) in [200, 1000, 7, 1 << 20]
            .into_iter()
            .flat_map(|it| (0..12).map(move |precision| (it, precision)))
        {
            for part in (0..3000).chain([u64::MAX]) {
                let (value, mut text) = (part as f64 / f64::from(whole), Vec::new());
                push_decimal_cell(&mut text, value, precision);
                let expected =
                    format!("\t{value:.precision$}{}", if precision == 0 { "." } else { "" });
                assert_eq!(String::from_utf8(text).unwrap(), expected);
            }
        }
    }
}
