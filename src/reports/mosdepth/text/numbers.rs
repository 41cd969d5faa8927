//! Arithmetic and printing that give the very digits that mosdepth gives, in much less time.

use std::io::Write;

/// Returns `sum` after `term` has been added to it `times` times, each time with rounding. Neither
/// may be negative.
pub(super) fn add_repeatedly(mut sum: f64, term: f64, mut times: u64) -> f64 {
    const LEAST_TIMES_TO_JUMP: u64 = 32;
    const FRACTION: u64 = (1 << (f64::MANTISSA_DIGITS - 1)) - 1;
    while times >= LEAST_TIMES_TO_JUMP {
        // Between two powers of two, the numbers are evenly spaced. The first addition there may
        // round a tie to even, and after it every addition moves on by the same number of places.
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
    let Some(scaled) = rounded_if_clear(value, scale_for(precision), 0.0) else {
        let point = if precision == 0 { "." } else { "" };
        return write!(text, "\t{value:.precision$}{point}").expect("a Vec takes any write");
    };
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(scaled).as_bytes();
    let (whole, decimals) = digits.split_at(digits.len().saturating_sub(precision));
    text.push(b'\t');
    text.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
    text.push(b'.');
    text.resize(text.len() + precision - decimals.len(), b'0');
    text.extend_from_slice(decimals);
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
