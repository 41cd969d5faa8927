//! Four words in a 64-bit integer, for any CPU.

use super::Simd;

const EACH_WORD: u64 = 0x0001_0001_0001_0001;
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Portable;

impl Simd for Portable {
    type Vector = u64;
    const WORDS: usize = 4;

    #[inline(always)]
    fn splat(self, word: u16) -> u64 {
        u64::from(word) * EACH_WORD
    }

    #[inline(always)]
    fn load(self, words: &[u16]) -> u64 {
        let lanes = words[..Self::WORDS].iter().rev();
        lanes.fold(0, |vector, &word| vector << 16 | u64::from(word))
    }

    #[inline(always)]
    fn and(self, a: u64, b: u64) -> u64 {
        a & b
    }

    #[inline(always)]
    fn or(self, a: u64, b: u64) -> u64 {
        a | b
    }

    #[inline(always)]
    fn xor(self, a: u64, b: u64) -> u64 {
        a ^ b
    }

    #[inline(always)]
    fn shift_left(self, a: u64, bits: i32) -> u64 {
        a << bits
    }

    #[inline(always)]
    fn shift_right(self, a: u64, bits: i32) -> u64 {
        a >> bits
    }

    #[inline(always)]
    fn sum_bytes(self, bytes: [u64; 8]) -> [u64; 16] {
        let mut sums = [0; 16];
        for (bit, vector) in bytes.into_iter().enumerate() {
            // The product's top word is the sum of all four.
            let sum = vector.wrapping_mul(EACH_WORD) >> 48;
            (sums[bit], sums[bit + 8]) = (sum & 0xff, sum >> 8);
        }
        sums
    }

    #[inline(always)]
    fn separator_mask(self, bytes: &[u8; 64]) -> u64 {
        let eights = bytes.as_chunks::<8>().0.iter().rev();
        eights.fold(0, |mask, &eight| {
            let eight = u64::from_le_bytes(eight);
            // The addition carries into a byte's top bit if its low seven exceed a line feed.
            let above = (eight & (0x7f * EACH_BYTE)) + u64::from(0x7f - b'\n') * EACH_BYTE;
            let found = (!(above | eight) >> 7) & EACH_BYTE;
            // The product's top byte gathers the eight bits.
            mask << 8 | found.wrapping_mul(0x0102_0408_1020_4080) >> 56
        })
    }
}
