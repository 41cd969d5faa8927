//! 256-bit vectors: Intel since Haswell, AMD since Excavator.

use std::arch::x86_64::*;

use bytemuck::must_cast;

use super::Simd;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub(crate) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn with_avx2<R>(code: impl FnOnce() -> R) -> R {
    code()
}

/// Keeps the compiler from turning arithmetic on a mask back into slow work on single lanes.
#[inline(always)]
pub(super) fn as_integer(mut mask: u64) -> u64 {
    // SAFETY: it is a comment, and does nothing.
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) mask, options(pure, nomem, nostack, preserves_flags))
    };
    mask
}

/// Folds each of four vectors into one 64-bit lane of the result, adding bytewise.
#[inline]
#[target_feature(enable = "avx2")]
fn fold_to_lanes(a: __m256i, b: __m256i, c: __m256i, d: __m256i) -> __m256i {
    let ab = _mm256_add_epi8(_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b));
    let cd = _mm256_add_epi8(_mm256_unpacklo_epi64(c, d), _mm256_unpackhi_epi64(c, d));
    _mm256_add_epi8(
        _mm256_permute2x128_si256::<0x20>(ab, cd),
        _mm256_permute2x128_si256::<0x31>(ab, cd),
    )
}

impl Simd for Avx2 {
    type Vector = __m256i;
    const WORDS: usize = 16;

    #[inline(always)]
    fn vectorize<R>(self, code: impl FnOnce() -> R) -> R {
        // SAFETY: `detect` found every feature that `with_avx2` enables.
        unsafe { with_avx2(code) }
    }

    #[inline(always)]
    fn load(self, words: &[u16]) -> __m256i {
        // SAFETY: `self` proves AVX2, and the slicing proves that 32 bytes are there.
        unsafe { _mm256_loadu_si256(words[..Self::WORDS].as_ptr().cast()) }
    }

    #[inline(always)]
    fn splat(self, word: u16) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_set1_epi16(word as i16) }
    }

    #[inline(always)]
    fn store(self, vector: __m256i, words: &mut [u16]) {
        // SAFETY: `self` proves AVX2, and the slicing proves that 32 bytes are there.
        unsafe { _mm256_storeu_si256(words[..Self::WORDS].as_mut_ptr().cast(), vector) }
    }

    #[inline(always)]
    fn look_up(self, table: &[u16; 16], indexes: __m256i) -> __m256i {
        let (table, indexes) = (self.load(table), self.and(indexes, self.splat(15)));
        // The table's low bytes and its high bytes are shuffled apart, sixteen each.
        // SAFETY: `self` proves AVX2.
        unsafe {
            let packed =
                _mm256_packus_epi16(self.and(table, self.splat(0xff)), self.shift_right(table, 8));
            let low =
                _mm256_shuffle_epi8(_mm256_permute4x64_epi64::<0b10_00_10_00>(packed), indexes);
            let high =
                _mm256_shuffle_epi8(_mm256_permute4x64_epi64::<0b11_01_11_01>(packed), indexes);
            self.or(self.and(low, self.splat(0xff)), self.shift_left(high, 8))
        }
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_add_epi16(a, b) }
    }

    #[inline(always)]
    fn and(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_and_si256(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_or_si256(a, b) }
    }

    #[inline(always)]
    fn xor(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_xor_si256(a, b) }
    }

    #[inline(always)]
    fn shift_left(self, a: __m256i, bits: i32) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_sll_epi16(a, _mm_cvtsi32_si128(bits)) }
    }

    #[inline(always)]
    fn shift_right(self, a: __m256i, bits: i32) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_srl_epi16(a, _mm_cvtsi32_si128(bits)) }
    }

    #[inline(always)]
    fn unpack_nibbles(self, bytes: &[u8; 17], skipped: usize) -> [u8; 32] {
        let from = |start: usize| must_cast::<[u8; 16], _>(bytes[start % 2..].as_chunks().0[0]);
        let (firsts, seconds, bits) = (from(0), from(skipped), 4 * skipped as i32);
        // SAFETY: `self` proves AVX2.
        must_cast(unsafe {
            let [firsts, seconds] = [_mm256_cvtepu8_epi16(firsts), _mm256_cvtepu8_epi16(seconds)];
            self.or(
                self.and(self.shift_right(firsts, 4 - bits), self.splat(0x000f)),
                self.and(self.shift_left(seconds, 8 - bits), self.splat(0x0f00)),
            )
        })
    }

    #[inline(always)]
    fn look_up_bytes(self, table: &[u8; 16], places: [u8; 32]) -> [u8; 32] {
        // SAFETY: `self` proves AVX2.
        must_cast(unsafe { _mm256_shuffle_epi8(must_cast([*table; 2]), must_cast(places)) })
    }

    #[inline(always)]
    fn pack_nibbles(self, nibbles: [u8; 32]) -> [u8; 16] {
        // SAFETY: `self` proves AVX2.
        must_cast(unsafe {
            let words = _mm256_maddubs_epi16(must_cast(nibbles), self.splat(0x0110));
            _mm_packus_epi16(_mm256_castsi256_si128(words), _mm256_extracti128_si256::<1>(words))
        })
    }

    #[inline(always)]
    fn look_up_nibbles(self, table: &[u8; 16], bytes: &[u8; 16]) -> [u8; 32] {
        // SAFETY: `self` proves AVX2.
        let words = unsafe { _mm256_cvtepu8_epi16(must_cast(*bytes)) };
        let nibbles = self.and(self.or(words, self.shift_left(words, 4)), self.splat(0x0f0f));
        self.look_up_bytes(table, must_cast(nibbles))
    }

    #[inline(always)]
    fn count_equal_bytes(self, counts: __m256i, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_sub_epi8(counts, _mm256_cmpeq_epi8(a, b)) }
    }

    #[inline(always)]
    fn sum_bytes(self, bytes: [__m256i; 8]) -> [u64; 16] {
        let (zero, low_byte) = (self.splat(0), self.splat(0xff));
        // SAFETY: `self` proves AVX2, and any 128 bytes are sixteen `u64`s.
        unsafe {
            let first = fold_to_lanes(bytes[0], bytes[1], bytes[2], bytes[3]);
            let second = fold_to_lanes(bytes[4], bytes[5], bytes[6], bytes[7]);
            std::mem::transmute([
                _mm256_sad_epu8(self.and(first, low_byte), zero),
                _mm256_sad_epu8(self.and(second, low_byte), zero),
                _mm256_sad_epu8(self.shift_right(first, 8), zero),
                _mm256_sad_epu8(self.shift_right(second, 8), zero),
            ])
        }
    }

    #[inline(always)]
    fn prefetch(self, place: *const u8) {
        // SAFETY: `self` proves SSE, and a prefetch cannot fault.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(place.cast()) }
    }

    #[inline(always)]
    fn shuffle_bytes(self, bytes: [u8; 16], places: &[u8; 16]) -> [u8; 16] {
        // SAFETY: `self` proves AVX2.
        must_cast(unsafe { _mm_shuffle_epi8(must_cast(bytes), must_cast(*places)) })
    }

    #[inline(always)]
    fn count_bits_in_bytes(self, bits: u64, counts: &mut [u8; 64]) {
        const EACH_BYTE: i64 = 0x0101_0101_0101_0101;
        for (half, counts) in counts.as_chunks_mut::<32>().0.iter_mut().enumerate() {
            // SAFETY: `self` proves AVX2, and nothing but registers is touched.
            *counts = must_cast(unsafe {
                let places = _mm256_setr_epi64x(0, EACH_BYTE, 2 * EACH_BYTE, 3 * EACH_BYTE);
                let spread =
                    _mm256_shuffle_epi8(_mm256_set1_epi32((bits >> (32 * half)) as i32), places);
                let own_bits =
                    _mm256_and_si256(spread, _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64));
                _mm256_adds_epu8(must_cast(*counts), _mm256_min_epu8(own_bits, _mm256_set1_epi8(1)))
            });
        }
    }

    #[inline(always)]
    fn bytes_between(self, bytes: &[u8; 64], least: u8, most: u8) -> u64 {
        let mut mask = 0;
        for half in bytes.as_chunks::<32>().0.iter().rev() {
            // SAFETY: `self` proves AVX2, and `half` is the 32 bytes that are loaded.
            let found = unsafe {
                let half = _mm256_loadu_si256(half.as_ptr().cast());
                let above = _mm256_sub_epi8(half, _mm256_set1_epi8(least as i8));
                let capped = _mm256_min_epu8(above, _mm256_set1_epi8((most - least) as i8));
                let single = _mm256_cmpeq_epi8(half, _mm256_set1_epi8(least as i8));
                _mm256_movemask_epi8(if least == most {
                    single
                } else {
                    _mm256_cmpeq_epi8(above, capped)
                })
            };
            mask = mask << 32 | u64::from(found as u32);
        }
        as_integer(mask)
    }
}
