//! A radix sort for the positions of one job. They lie close together, so two or three passes are enough.

use std::{mem, ops::RangeInclusive};

const MOST_DIGIT_BITS: u32 = 10;
/// Fewer numbers than this are sorted sooner by comparing them.
const LEAST_NUMBERS: usize = 256;

/// Sorts `numbers`, which all lie within `bounds`.
pub(super) fn sort(numbers: &mut Vec<i64>, bounds: RangeInclusive<i64>) {
    if numbers.len() < LEAST_NUMBERS {
        return numbers.sort_unstable();
    }
    let (least, most) = bounds.into_inner();
    let bits = (most.abs_diff(least) | 1).ilog2() + 1;
    let digit_bits = bits.div_ceil(bits.div_ceil(MOST_DIGIT_BITS));
    let mut other = vec![0; numbers.len()];
    for shift in (0..bits).step_by(digit_bits as usize) {
        let mask = (1 << digit_bits.min(MOST_DIGIT_BITS)) - 1;
        let digit = |number: i64| (number.wrapping_sub(least) as u64 >> shift & mask) as usize;
        let (mut places, mut passed) = ([0; 1 << MOST_DIGIT_BITS], 0);
        numbers.iter().for_each(|&number| places[digit(number)] += 1);
        for place in &mut places[..=mask as usize] {
            (*place, passed) = (passed, passed + *place);
        }
        for &number in &*numbers {
            other[places[digit(number)]] = number;
            places[digit(number)] += 1;
        }
        mem::swap(numbers, &mut other);
    }
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt64;

    #[test]
    fn agrees_with_the_standard_library_for_every_range() {
        let mut random = Mt64::new(6);
        for (shift, count) in (0..64).zip([3, 256, 2000].into_iter().cycle()) {
            let mut numbers = Vec::from_iter((0..count).map(|_| random.next_u64() as i64 >> shift));
            let mut sorted = numbers.clone();
            numbers.sort();
            super::sort(&mut sorted, numbers[0]..=numbers[count - 1]);
            assert_eq!(sorted, numbers);
        }
    }
}
