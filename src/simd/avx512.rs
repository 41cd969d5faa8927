//! 512-bit vectors: AVX-512BW (since Skylake-SP), and with `GFNI` its byte extensions too
//! (since Ice Lake and Zen 4).

use std::arch::x86_64::*;

use super::{Avx2, Simd, avx2::as_integer, count_planes_as_nibbles};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Avx512<const GFNI: bool>(Avx2);

impl<const GFNI: bool> Avx512<GFNI> {
    pub(crate) fn detect() -> Option<Self> {
        let avx2 = Avx2::detect()?;
        let base = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl");
        let extensions = is_x86_feature_detected!("gfni")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512bitalg");
        (base && (extensions || !GFNI)).then_some(Self(avx2))
    }

    #[inline(always)]
    pub(super) fn avx2(self) -> Avx2 {
        self.0
    }

    #[inline(always)]
    pub(crate) fn to_words(self, vector: __m512i) -> [u16; 32] {
        // SAFETY: any 64 bytes are thirty-two `u16`s.
        unsafe { std::mem::transmute(vector) }
    }
}

#[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2,popcnt")]
fn with_avx512<R>(code: impl FnOnce() -> R) -> R {
    code()
}

#[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2,popcnt")]
#[target_feature(enable = "gfni,avx512vbmi,avx512bitalg")]
fn with_gfni<R>(code: impl FnOnce() -> R) -> R {
    code()
}

/// The vector whose byte `$i` is `$byte`.
macro_rules! byte_pattern {
    ($i:ident => $byte:expr) => {{
        let mut bytes = [0u8; 64];
        let mut $i = 0;
        while $i < 64 {
            bytes[$i as usize] = $byte;
            $i += 1;
        }
        // SAFETY: any 64 bytes are a vector.
        unsafe { std::mem::transmute::<[u8; 64], __m512i>(bytes) }
    }};
}

const LOW_BYTES_THEN_HIGH: __m512i = byte_pattern!(i => i % 32 * 2 + i / 32);
const IDENTITY_MATRICES: __m512i = byte_pattern!(i => 1 << (i % 8));
const TRANSPOSE_BYTES: __m512i = byte_pattern!(i => i % 8 * 8 + i / 8);

/// Byte `k` of 64-bit lane `j` counts bit `k` in eight words' low (`j < 4`) or high bytes.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi,avx512bitalg,gfni")]
fn count_by_eights(words: __m512i) -> __m512i {
    let bytes = _mm512_permutexvar_epi8(LOW_BYTES_THEN_HIGH, words);
    // Taking the data as the matrix transposes each 8x8 block of bits.
    _mm512_popcnt_epi8(_mm512_gf2p8affine_epi64_epi8::<0>(IDENTITY_MATRICES, bytes))
}

#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi,avx512bitalg,gfni")]
fn count_planes_with_gfni(planes: [__m512i; 4]) -> [__m512i; 2] {
    // At most 8 * 15, so the weighted sum fits a byte.
    let mut sum = count_by_eights(planes[3]);
    for plane in [planes[2], planes[1], planes[0]] {
        sum = _mm512_add_epi8(_mm512_add_epi8(sum, sum), count_by_eights(plane));
    }
    let by_bit = _mm512_permutexvar_epi8(TRANSPOSE_BYTES, sum);
    let zero = _mm512_setzero_si512();
    [
        _mm512_sad_epu8(_mm512_slli_epi64::<32>(by_bit), zero),
        _mm512_sad_epu8(_mm512_srli_epi64::<32>(by_bit), zero),
    ]
}

/// Adds each pair of 64-bit lanes bytewise; the sums of `a` and `b` alternate.
#[inline]
#[target_feature(enable = "avx512bw")]
fn fold_64(a: __m512i, b: __m512i) -> __m512i {
    _mm512_add_epi8(_mm512_unpacklo_epi64(a, b), _mm512_unpackhi_epi64(a, b))
}

/// Adds each pair of 128-bit lanes bytewise; the sums of `a` come first.
#[inline]
#[target_feature(enable = "avx512bw")]
fn fold_128(a: __m512i, b: __m512i) -> __m512i {
    _mm512_add_epi8(
        _mm512_shuffle_i64x2::<0b10_00_10_00>(a, b),
        _mm512_shuffle_i64x2::<0b11_01_11_01>(a, b),
    )
}

impl<const GFNI: bool> Simd for Avx512<GFNI> {
    type Vector = __m512i;
    const WORDS: usize = 32;
    const ADDS_IN_TWO_INSTRUCTIONS: bool = true;

    #[inline(always)]
    fn vectorize<R>(self, code: impl FnOnce() -> R) -> R {
        // SAFETY: `detect` found every feature that the chosen function enables.
        unsafe { if GFNI { with_gfni(code) } else { with_avx512(code) } }
    }

    #[inline(always)]
    fn load(self, words: &[u16]) -> __m512i {
        // SAFETY: `self` proves AVX-512F, and the slicing proves that 64 bytes are there.
        unsafe { _mm512_loadu_si512(words[..Self::WORDS].as_ptr().cast()) }
    }

    #[inline(always)]
    fn load_partial(self, words: &[u16]) -> __m512i {
        let present = words.len().min(Self::WORDS) as u32;
        // SAFETY: `self` proves AVX-512BW and BMI2. The mask selects only lanes within `words`,
        // and the CPU does not access the others.
        unsafe { _mm512_maskz_loadu_epi16(_bzhi_u32(u32::MAX, present), words.as_ptr().cast()) }
    }

    #[inline(always)]
    fn splat(self, word: u16) -> __m512i {
        // SAFETY: `self` proves AVX-512BW.
        unsafe { _mm512_set1_epi16(word as i16) }
    }

    #[inline(always)]
    fn store(self, vector: __m512i, words: &mut [u16]) {
        // SAFETY: `self` proves AVX-512BW, and the slicing proves that 64 bytes are there.
        unsafe { _mm512_storeu_si512(words[..Self::WORDS].as_mut_ptr().cast(), vector) }
    }

    #[inline(always)]
    fn look_up(self, table: &[u16; 16], indexes: __m512i) -> __m512i {
        // The instruction takes five bits of index, so it is given the table twice.
        // SAFETY: `self` proves AVX-512BW, and `table` is the 32 bytes that are loaded.
        unsafe {
            _mm512_permutexvar_epi16(
                indexes,
                _mm512_broadcast_i64x4(_mm256_loadu_si256(table.as_ptr().cast())),
            )
        }
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512BW.
        unsafe { _mm512_add_epi16(a, b) }
    }

    #[inline(always)]
    fn and(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512BW.
        unsafe { _mm512_and_si512(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512BW.
        unsafe { _mm512_or_si512(a, b) }
    }

    #[inline(always)]
    fn xor(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512BW.
        unsafe { _mm512_xor_si512(a, b) }
    }

    #[inline(always)]
    fn shift_left(self, a: __m512i, bits: i32) -> __m512i {
        // SAFETY: `self` proves AVX-512BW.
        unsafe { _mm512_sll_epi16(a, _mm_cvtsi32_si128(bits)) }
    }

    #[inline(always)]
    fn shift_right(self, a: __m512i, bits: i32) -> __m512i {
        // SAFETY: `self` proves AVX-512BW.
        unsafe { _mm512_srl_epi16(a, _mm_cvtsi32_si128(bits)) }
    }

    #[inline(always)]
    fn full_add(self, a: __m512i, b: __m512i, c: __m512i) -> [__m512i; 2] {
        // The instruction overwrites an operand. Taking the carry from the sum, as
        // `if b == c { b } else { !sum }`, lets both results replace an input without a copy.
        // SAFETY: `self` proves AVX-512F.
        unsafe {
            let sum = _mm512_ternarylogic_epi32::<0b1001_0110>(a, b, c);
            [_mm512_ternarylogic_epi32::<0b1101_0100>(b, c, sum), sum]
        }
    }

    #[inline(always)]
    fn unpack_nibbles(self, bytes: &[u8; 17], skipped: usize) -> [u8; 32] {
        self.0.unpack_nibbles(bytes, skipped)
    }

    #[inline(always)]
    fn look_up_bytes(self, table: &[u8; 16], places: [u8; 32]) -> [u8; 32] {
        self.0.look_up_bytes(table, places)
    }

    #[inline(always)]
    fn pack_nibbles(self, nibbles: [u8; 32]) -> [u8; 16] {
        self.0.pack_nibbles(nibbles)
    }

    #[inline(always)]
    fn look_up_nibbles(self, table: &[u8; 16], bytes: &[u8; 16]) -> [u8; 32] {
        self.0.look_up_nibbles(table, bytes)
    }

    #[inline(always)]
    fn count_equal_bytes(self, counts: __m512i, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512BW.
        unsafe {
            _mm512_mask_add_epi8(counts, _mm512_cmpeq_epi8_mask(a, b), counts, _mm512_set1_epi8(1))
        }
    }

    #[inline(always)]
    fn sum_bytes(self, bytes: [__m512i; 8]) -> [u64; 16] {
        let (zero, low_byte) = (self.splat(0), self.splat(0xff));
        // SAFETY: `self` proves AVX-512BW, and any 128 bytes are sixteen `u64`s.
        unsafe {
            let lanes = fold_128(
                fold_128(fold_64(bytes[0], bytes[1]), fold_64(bytes[2], bytes[3])),
                fold_128(fold_64(bytes[4], bytes[5]), fold_64(bytes[6], bytes[7])),
            );
            std::mem::transmute([
                _mm512_sad_epu8(self.and(lanes, low_byte), zero),
                _mm512_sad_epu8(self.shift_right(lanes, 8), zero),
            ])
        }
    }

    #[inline(always)]
    fn count_planes(self, planes: [__m512i; 4]) -> [u64; 16] {
        if GFNI {
            // SAFETY: with `GFNI`, `self` proves the extensions. Any 128 bytes are sixteen `u64`s.
            unsafe {
                std::mem::transmute::<[__m512i; 2], [u64; 16]>(count_planes_with_gfni(planes))
            }
        } else {
            count_planes_as_nibbles(self, planes)
        }
    }

    #[inline(always)]
    fn count_bits_in_bytes(self, bits: u64, counts: &mut [u8; 64]) {
        // SAFETY: `self` proves AVX-512BW, and `counts` is the 64 bytes that are loaded and stored.
        unsafe {
            let old = _mm512_loadu_si512(counts.as_ptr().cast());
            _mm512_storeu_si512(
                counts.as_mut_ptr().cast(),
                _mm512_mask_adds_epu8(old, bits, old, _mm512_set1_epi8(1)),
            );
        }
    }

    #[inline(always)]
    fn bytes_between(self, bytes: &[u8; 64], least: u8, most: u8) -> u64 {
        // SAFETY: `self` proves AVX-512BW, and `bytes` is the 64 bytes that are loaded.
        unsafe {
            let bytes = _mm512_loadu_si512(bytes.as_ptr().cast());
            let above = _mm512_sub_epi8(bytes, _mm512_set1_epi8(least as i8));
            as_integer(_mm512_cmple_epu8_mask(above, _mm512_set1_epi8((most - least) as i8)))
        }
    }

    #[inline(always)]
    fn prefetch(self, place: *const u8) {
        self.0.prefetch(place);
    }

    #[inline(always)]
    fn shuffle_bytes(self, bytes: [u8; 16], places: &[u8; 16]) -> [u8; 16] {
        self.0.shuffle_bytes(bytes, places)
    }
}
