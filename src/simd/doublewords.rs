//! Vectors of 32-bit elements at each instruction set's full width, for decoding rANS.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use bytemuck::{Pod, must_cast};

#[cfg(target_arch = "x86_64")]
use super::Avx512;
use super::{Octets, Simd};

/// The bytes that [`Doublewords::append_words`] may read, which is two for each element of the widest
/// vector.
pub(crate) type NextWords = [u8; 32];

/// Arithmetic wraps, and shifts are by fewer than 32 bits. Every method must be inlined into
/// [`Simd::vectorize`].
pub(crate) trait Doublewords: Simd {
    type Elements: Pod;
    /// As many vectors as hold 32 elements.
    type ThirtyTwo: Pod + AsMut<[Self::Elements]>;

    /// Returns the token for operations on vectors of eight elements. For AVX-512 that token is AVX2's.
    fn octets(self) -> impl Octets;
    fn repeat(self, value: u32) -> Self::Elements;
    fn mask(self, a: Self::Elements, b: Self::Elements) -> Self::Elements;
    fn sum(self, a: Self::Elements, b: Self::Elements) -> Self::Elements;
    fn product(self, a: Self::Elements, b: Self::Elements) -> Self::Elements;
    fn shift_up(self, a: Self::Elements, bits: u32) -> Self::Elements;
    fn shift_down(self, a: Self::Elements, bits: u32) -> Self::Elements;
    /// Looks up each of `indexes` in `table`, modulo the table's length, which is a power of two.
    fn gather<const N: usize>(self, table: &[u32; N], indexes: Self::Elements) -> Self::Elements;
    /// Shifts each element that is below `bound` up by 16 bits, and fills it with the next little-endian
    /// word of `input`. Also returns the number of bytes taken. All values must be below 2^31.
    fn append_words(
        self,
        a: Self::Elements,
        bound: u32,
        input: &NextWords,
    ) -> (Self::Elements, usize);
}

/// For each set of eight elements, the byte shuffle that deals consecutive words out to that set.
#[repr(align(32))]
struct Deals([[u32; 8]; 256]);

static DEALS: Deals = {
    let (mut deals, mut index) = ([[0x8080_8080; 8]; 256], 0_usize);
    while index < 256 * 8 {
        let (set, element) = (index / 8, index % 8);
        if set >> element & 1 != 0 {
            deals[set][element] = 0x8080_0100 + 0x0202 * (set % (1 << element)).count_ones();
        }
        index += 1;
    }
    Deals(deals)
};

impl<S: Octets> Doublewords for S {
    type Elements = S::Octet;
    type ThirtyTwo = [S::Octet; 4];

    #[inline(always)]
    fn octets(self) -> impl Octets {
        self
    }

    #[inline(always)]
    fn repeat(self, value: u32) -> S::Octet {
        self.octet([value; 8])
    }

    #[inline(always)]
    fn mask(self, a: S::Octet, b: S::Octet) -> S::Octet {
        self.intersect(a, b)
    }

    #[inline(always)]
    fn sum(self, a: S::Octet, b: S::Octet) -> S::Octet {
        self.plus(a, b)
    }

    #[inline(always)]
    fn product(self, a: S::Octet, b: S::Octet) -> S::Octet {
        self.times(a, b)
    }

    #[inline(always)]
    fn shift_up(self, a: S::Octet, bits: u32) -> S::Octet {
        self.raise(a, self.repeat(bits))
    }

    #[inline(always)]
    fn shift_down(self, a: S::Octet, bits: u32) -> S::Octet {
        self.lower(a, self.repeat(bits))
    }

    #[inline(always)]
    fn gather<const N: usize>(self, table: &[u32; N], indexes: S::Octet) -> S::Octet {
        self.pick(table, indexes)
    }

    #[inline(always)]
    fn append_words(self, a: S::Octet, bound: u32, input: &NextWords) -> (S::Octet, usize) {
        let (words, excess) = (&input.as_chunks().0[0], self.minus(a, self.repeat(bound)));
        let set = self.signs(excess);
        let dealt =
            self.shuffle_halves(self.join(words, words), must_cast(DEALS.0[usize::from(set)]));
        // This turns the sign bit, which is set in an element that is too low, into the number 16.
        let shifts = self.mask(self.shift_down(excess, 27), self.repeat(16));
        (self.unite(self.raise(a, shifts), dealt), 2 * set.count_ones() as usize)
    }
}

#[cfg(target_arch = "x86_64")]
impl<const GFNI: bool> Doublewords for Avx512<GFNI> {
    type Elements = __m512i;
    type ThirtyTwo = [__m512i; 2];

    #[inline(always)]
    fn octets(self) -> impl Octets {
        self.avx2()
    }

    #[inline(always)]
    fn repeat(self, value: u32) -> __m512i {
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_set1_epi32(value as i32) }
    }

    #[inline(always)]
    fn mask(self, a: __m512i, b: __m512i) -> __m512i {
        self.and(a, b)
    }

    #[inline(always)]
    fn sum(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_add_epi32(a, b) }
    }

    #[inline(always)]
    fn product(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_mullo_epi32(a, b) }
    }

    #[inline(always)]
    fn shift_up(self, a: __m512i, bits: u32) -> __m512i {
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_sllv_epi32(a, self.repeat(bits)) }
    }

    #[inline(always)]
    fn shift_down(self, a: __m512i, bits: u32) -> __m512i {
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_srlv_epi32(a, self.repeat(bits)) }
    }

    #[inline(always)]
    fn gather<const N: usize>(self, table: &[u32; N], indexes: __m512i) -> __m512i {
        let [low, high]: [__m256i; 2] = must_cast(indexes);
        let (low, high) = (self.avx2().gather(table, low), self.avx2().gather(table, high));
        // SAFETY: `self` proves AVX-512F.
        unsafe { _mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high) }
    }

    #[inline(always)]
    fn append_words(self, a: __m512i, bound: u32, input: &NextWords) -> (__m512i, usize) {
        // SAFETY: `self` proves AVX-512F.
        unsafe {
            let is_low = _mm512_cmplt_epu32_mask(a, self.repeat(bound));
            let dealt = _mm512_maskz_expand_epi32(is_low, _mm512_cvtepu16_epi32(must_cast(*input)));
            (
                self.or(_mm512_mask_slli_epi32::<16>(a, is_low, a), dealt),
                2 * is_low.count_ones() as usize,
            )
        }
    }
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt64;

    use super::*;
    use crate::{pospopcnt::Kernel, simd::dispatch};

    const BOUND: u32 = 1 << 15;

    /// Returns the results of every operation for the first vector of `a` and of `b`, and the number of
    /// bytes that `append_words` takes.
    #[inline(always)]
    fn results<S: Doublewords>(
        simd: S,
        [a, b]: [[u32; 32]; 2],
        input: &NextWords,
    ) -> (Vec<Vec<u32>>, usize) {
        let (mut vectors_a, mut vectors_b): (S::ThirtyTwo, S::ThirtyTwo) =
            (must_cast(a), must_cast(b));
        let (x, y) = (vectors_a.as_mut()[0], vectors_b.as_mut()[0]);
        let (appended, taken) = simd.append_words(x, BOUND, input);
        let all = [
            simd.mask(x, y),
            simd.sum(x, y),
            simd.product(x, y),
            simd.shift_up(x, 7),
            simd.shift_down(y, 9),
            simd.gather(&a, y),
            appended,
        ];
        (all.iter().map(|it| bytemuck::cast_slice(&[*it]).to_vec()).collect(), taken)
    }

    #[test]
    fn each_operation_agrees_with_plain_arithmetic() {
        let mut random = Mt64::new(14);
        for _ in crate::internals::rounds(0..1000) {
            let a =
                [0; 32].map(|_| random.next_u32() >> [1, 16, 17][random.next_u32() as usize % 3]);
            let (b, input) =
                ([0; 32].map(|_| random.next_u32()), [0; 32].map(|_| random.next_u32() as u8));
            for kernel in Kernel::available() {
                let (found, taken) = dispatch!(kernel.isa(), simd => results(simd, [a, b], &input));
                let mut words =
                    input.as_chunks().0.iter().map(|&it| u32::from(u16::from_le_bytes(it)));
                for (element, (x, y)) in a.into_iter().zip(b).enumerate().take(found[0].len()) {
                    let appended = if x < BOUND { x << 16 | words.next().unwrap() } else { x };
                    let expected = [
                        x & y,
                        x.wrapping_add(y),
                        x.wrapping_mul(y),
                        x << 7,
                        y >> 9,
                        a[y as usize % 32],
                        appended,
                    ];
                    assert_eq!(
                        Vec::from_iter(found.iter().map(|it| it[element])),
                        expected,
                        "{}",
                        kernel.name()
                    );
                }
                assert_eq!(taken, input.len() - 2 * words.len());
            }
        }
    }
}
