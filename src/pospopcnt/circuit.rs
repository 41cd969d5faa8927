//! The carry-save adder network, written once for every instruction set.

use crate::simd::Simd;

/// A 4-bit counter at every bit position of a vector: plane `k` holds the counters' bit `k`.
///
/// Each addition returns the carry out of the highest plane that it touches.
pub(super) struct Circuit<S: Simd> {
    simd: S,
    pub(super) planes: [S::Vector; 4],
}

impl<S: Simd> Circuit<S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        let planes = [simd.splat(0); 4];
        Self { simd, planes }
    }

    #[inline(always)]
    pub(super) fn add_pair(&mut self, plane: usize, a: S::Vector, b: S::Vector) -> S::Vector {
        let [carry, sum] = self.simd.full_add(self.planes[plane], a, b);
        self.planes[plane] = sum;
        carry
    }

    /// Adds one vector at `plane` and lets its carry run through all the planes above.
    #[inline(always)]
    pub(super) fn ripple(&mut self, plane: usize, mut carry: S::Vector) -> S::Vector {
        for plane in &mut self.planes[plane..] {
            (carry, *plane) = (self.simd.and(*plane, carry), self.simd.xor(*plane, carry));
        }
        carry
    }

    #[inline(always)]
    pub(super) fn add_vectors(&mut self, [a, b, c, d]: [S::Vector; 4]) -> S::Vector {
        let first = self.add_pair(0, a, b);
        let second = self.add_pair(0, c, d);
        self.add_pair(1, first, second)
    }

    /// Adds the first 4 vectors of `words`.
    #[inline(always)]
    pub(super) fn add_4(&mut self, words: &[u16]) -> S::Vector {
        self.add_vectors([
            self.simd.load(words),
            self.simd.load(&words[S::WORDS..]),
            self.simd.load(&words[2 * S::WORDS..]),
            self.simd.load(&words[3 * S::WORDS..]),
        ])
    }

    /// Adds the first 8 vectors of `words`.
    #[inline(always)]
    pub(super) fn add_8(&mut self, words: &[u16]) -> S::Vector {
        if S::ADDS_IN_TWO_INSTRUCTIONS {
            return self.add_8_as_tree(words);
        }
        let first = self.add_4(words);
        let second = self.add_4(&words[4 * S::WORDS..]);
        self.add_pair(2, first, second)
    }

    /// Adds the vectors among themselves before they meet the planes. Each plane then takes part in one
    /// addition instead of up to four in a row, so consecutive calls hardly wait for each other. That
    /// pays only where additions are so cheap that this wait limits the speed.
    #[inline(always)]
    fn add_8_as_tree(&mut self, words: &[u16]) -> S::Vector {
        let simd = self.simd;
        let load = |vector: usize| simd.load(&words[vector * S::WORDS..]);
        // An adder's first operand is loaded last, so this order reads the cache lines nearly in turn.
        let [first_two, one] = simd.full_add(load(2), load(0), load(1));
        let [second_two, one] = simd.full_add(load(4), one, load(3));
        let [third_two, one] = simd.full_add(load(6), one, load(5));
        let last_two = self.add_pair(0, one, load(7));
        let [first_four, two] = simd.full_add(first_two, second_two, third_two);
        let last_four = self.add_pair(1, two, last_two);
        self.add_pair(2, first_four, last_four)
    }

    /// Adds the first 16 vectors of `words`.
    #[inline(always)]
    pub(super) fn add_16(&mut self, words: &[u16]) -> S::Vector {
        let first = self.add_8(words);
        let second = self.add_8(&words[8 * S::WORDS..]);
        self.add_pair(3, first, second)
    }
}
