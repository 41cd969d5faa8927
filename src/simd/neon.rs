//! 128-bit vectors on 64-bit Arm.

use std::arch::aarch64::*;

use bytemuck::must_cast;

use super::Simd;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Neon(());

impl Neon {
    pub(crate) fn detect() -> Option<Self> {
        std::arch::is_aarch64_feature_detected!("neon").then_some(Self(()))
    }
}

impl Simd for Neon {
    type Vector = uint16x8_t;
    const WORDS: usize = 8;

    #[inline(always)]
    fn load(self, words: &[u16]) -> uint16x8_t {
        // SAFETY: `self` proves NEON, and the slicing proves that 16 bytes are there.
        unsafe { vld1q_u16(words[..Self::WORDS].as_ptr()) }
    }

    #[inline(always)]
    fn splat(self, word: u16) -> uint16x8_t {
        // SAFETY: `self` proves NEON.
        unsafe { vdupq_n_u16(word) }
    }

    #[inline(always)]
    fn store(self, vector: uint16x8_t, words: &mut [u16]) {
        // SAFETY: `self` proves NEON, and the slicing proves that 16 bytes are there.
        unsafe { vst1q_u16(words[..Self::WORDS].as_mut_ptr(), vector) }
    }

    #[inline(always)]
    fn look_up(self, table: &[u16; 16], indexes: uint16x8_t) -> uint16x8_t {
        // SAFETY: `self` proves NEON, and `table` is the 32 bytes that are loaded.
        unsafe {
            // Word `i` is bytes `2i` and `2i + 1`.
            let bytes = vmlaq_n_u16(self.splat(0x0100), self.and(indexes, self.splat(15)), 0x0202);
            vreinterpretq_u16_u8(vqtbl2q_u8(
                vld1q_u8_x2(table.as_ptr().cast()),
                vreinterpretq_u8_u16(bytes),
            ))
        }
    }

    #[inline(always)]
    fn add(self, a: uint16x8_t, b: uint16x8_t) -> uint16x8_t {
        // SAFETY: `self` proves NEON.
        unsafe { vaddq_u16(a, b) }
    }

    #[inline(always)]
    fn and(self, a: uint16x8_t, b: uint16x8_t) -> uint16x8_t {
        // SAFETY: `self` proves NEON.
        unsafe { vandq_u16(a, b) }
    }

    #[inline(always)]
    fn or(self, a: uint16x8_t, b: uint16x8_t) -> uint16x8_t {
        // SAFETY: `self` proves NEON.
        unsafe { vorrq_u16(a, b) }
    }

    #[inline(always)]
    fn xor(self, a: uint16x8_t, b: uint16x8_t) -> uint16x8_t {
        // SAFETY: `self` proves NEON.
        unsafe { veorq_u16(a, b) }
    }

    #[inline(always)]
    fn shift_left(self, a: uint16x8_t, bits: i32) -> uint16x8_t {
        // SAFETY: `self` proves NEON.
        unsafe { vshlq_u16(a, vdupq_n_s16(bits as i16)) }
    }

    #[inline(always)]
    fn shift_right(self, a: uint16x8_t, bits: i32) -> uint16x8_t {
        // SAFETY: `self` proves NEON.
        unsafe { vshlq_u16(a, vdupq_n_s16(-bits as i16)) }
    }

    #[inline(always)]
    fn full_add(self, a: uint16x8_t, b: uint16x8_t, c: uint16x8_t) -> [uint16x8_t; 2] {
        let odd = self.xor(b, c);
        // SAFETY: `self` proves NEON.
        [unsafe { vbslq_u16(odd, a, b) }, self.xor(odd, a)]
    }

    #[inline(always)]
    fn unpack_nibbles(self, bytes: &[u8; 17], skipped: usize) -> [u8; 32] {
        let [firsts, seconds] =
            [0, skipped % 2].map(|start| must_cast::<[u8; 16], _>(bytes[start..].as_chunks().0[0]));
        let bits = 4 * skipped as i8;
        // SAFETY: `self` proves NEON.
        must_cast(unsafe {
            // A negative shift goes to the right.
            let firsts = vandq_u8(vshlq_u8(firsts, vdupq_n_s8(bits - 4)), vdupq_n_u8(15));
            let seconds = vandq_u8(vshlq_u8(seconds, vdupq_n_s8(-bits)), vdupq_n_u8(15));
            [vzip1q_u8(firsts, seconds), vzip2q_u8(firsts, seconds)]
        })
    }

    #[inline(always)]
    fn count_equal_bytes(self, counts: uint16x8_t, a: uint16x8_t, b: uint16x8_t) -> uint16x8_t {
        // SAFETY: `self` proves NEON.
        must_cast(unsafe { vsubq_u8(must_cast(counts), vceqq_u8(must_cast(a), must_cast(b))) })
    }

    #[inline(always)]
    fn sum_bytes(self, bytes: [uint16x8_t; 8]) -> [u64; 16] {
        let mut sums = [0; 16];
        for (bit, vector) in bytes.into_iter().enumerate() {
            // At most 8 * 15, so the low bytes do not carry into the high.
            // SAFETY: `self` proves NEON.
            let sum = u64::from(unsafe { vaddvq_u16(vector) });
            (sums[bit], sums[bit + 8]) = (sum & 0xff, sum >> 8);
        }
        sums
    }

    #[inline(always)]
    fn shuffle_bytes(self, bytes: [u8; 16], places: &[u8; 16]) -> [u8; 16] {
        // SAFETY: `self` proves NEON.
        must_cast(unsafe { vqtbl1q_u8(must_cast(bytes), must_cast(*places)) })
    }

    #[inline(always)]
    fn bytes_between(self, bytes: &[u8; 64], least: u8, most: u8) -> u64 {
        // SAFETY: `self` proves NEON, and `bytes` is the 64 bytes that are loaded.
        unsafe {
            let uint8x16x4_t(a, b, c, d) = vld1q_u8_x4(bytes.as_ptr());
            let weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            let bits = |quarter| {
                vandq_u8(
                    vcleq_u8(vsubq_u8(quarter, vdupq_n_u8(least)), vdupq_n_u8(most - least)),
                    weights,
                )
            };
            let nibbles = vpaddq_u8(vpaddq_u8(bits(a), bits(b)), vpaddq_u8(bits(c), bits(d)));
            vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(nibbles, nibbles)))
        }
    }
}
