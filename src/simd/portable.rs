//! Four words in a 64-bit integer, for any CPU.

use super::{Simd, swar};

const EACH_WORD: u64 = 0x0001_0001_0001_0001;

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
    fn store(self, vector: u64, words: &mut [u16]) {
        words[..Self::WORDS]
            .copy_from_slice(&[0, 16, 32, 48].map(|shift| (vector >> shift) as u16));
    }

    #[inline(always)]
    fn look_up(self, table: &[u16; 16], indexes: u64) -> u64 {
        self.load(&[0, 16, 32, 48].map(|shift| table[(indexes >> shift) as usize % 16]))
    }

    #[inline(always)]
    fn add(self, a: u64, b: u64) -> u64 {
        a + b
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
    fn count_equal_bytes(self, counts: u64, a: u64, b: u64) -> u64 {
        counts + swar::one_for_each_zero(a ^ b)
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
    fn bytes_between(self, bytes: &[u8; 64], least: u8, most: u8) -> u64 {
        let eights = bytes.as_chunks::<8>().0.iter().rev();
        eights.fold(0, |mask, &eight| {
            mask << 8 | u64::from(swar::between(u64::from_le_bytes(eight), least, most))
        })
    }
}
