//! The kernel for input that has to come from beyond the nearest caches.
//!
//! With one stream of loads, the CPU never has enough of them under way to hide their delay. This kernel
//! reads four parts of the input side by side, and prefetches in each.

use super::{
    add_weighted,
    circuit::Circuit,
    tuned::{self, STEPS_PER_ROUND},
};
use crate::simd::Simd;

/// The input from which on this kernel is used with AVX-512, which is more than a first-level cache holds.
pub(super) const LEAST_WORDS_WITH_AVX512: usize = 64 << 10;
/// The same for AVX2, whose circuit is slower than the second-level and third-level caches are.
pub(super) const LEAST_WORDS_WITH_AVX2: usize = 4 << 20;
const STREAMS: usize = 4;
const LINE_WORDS: usize = 32;
const PREFETCH_WORDS: usize = 512;

#[inline(never)]
pub(super) fn count<S: Simd>(simd: S, words: &[u16]) -> [u64; 16] {
    simd.vectorize(
        #[inline(always)]
        || {
            let (piece, round) = (8 * S::WORDS, STEPS_PER_ROUND * 8 * S::WORDS);
            // A load that spans two cache lines costs as much as two loads.
            let (unaligned, words) = words
                .split_at((words.as_ptr().addr().wrapping_neg() / 2 % LINE_WORDS).min(words.len()));
            let stream = words.len() / STREAMS / round * round;
            let (mut totals, mut units) =
                (tuned::count(simd, &words[STREAMS * stream..]), Circuit::new(simd));
            add_weighted(&mut totals, tuned::count(simd, unaligned), 0);
            for round_start in (0..stream).step_by(round) {
                let mut sixteens = Circuit::new(simd);
                for start in (round_start..round_start + round).step_by(piece) {
                    let mut eights = [simd.splat(0); STREAMS];
                    for (number, carry) in eights.iter_mut().enumerate() {
                        let words = &words[number * stream + start..][..piece];
                        for line in (0..piece).step_by(LINE_WORDS) {
                            simd.prefetch(
                                words.as_ptr().wrapping_add(PREFETCH_WORDS + line).cast(),
                            );
                        }
                        *carry = units.add_8(words);
                    }
                    let first = units.add_pair(3, eights[0], eights[1]);
                    let second = units.add_pair(3, eights[2], eights[3]);
                    let carry = sixteens.add_pair(0, first, second);
                    sixteens.ripple(1, carry);
                }
                add_weighted(&mut totals, simd.count_planes(sixteens.planes), 4);
            }
            add_weighted(&mut totals, simd.count_planes(units.planes), 0);
            totals
        },
    )
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt64;

    use super::*;
    use crate::{
        pospopcnt::{Kernel, scalar},
        simd::dispatch,
    };

    #[test]
    fn agrees_with_the_scalar_loop() {
        let mut random = Mt64::new(12);
        let lengths = (0..30_000).step_by(449).chain([
            3584,
            7168,
            LEAST_WORDS_WITH_AVX512 + 3,
            LEAST_WORDS_WITH_AVX2 + 3,
        ]);
        for length in crate::internals::rounds(lengths) {
            let mixed = Vec::from_iter((0..length).map(|_| random.next_u32() as u16));
            for words in [mixed, vec![u16::MAX; length]] {
                let expected = scalar::count(&words);
                for kernel in Kernel::available() {
                    assert_eq!(dispatch!(kernel.isa(), simd => count(simd, &words)), expected);
                    assert_eq!(kernel.count(&words), expected, "{}", kernel.name());
                }
            }
        }
    }
}
