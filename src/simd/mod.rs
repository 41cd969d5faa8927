//! The vector operations that the rest of the crate is written over, and all of its `unsafe`.
//!
//! Each instruction set is a zero-sized token that can only be had from a successful CPU check,
//! so holding one proves that its instructions are safe to run.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod doublewords;
#[cfg(target_arch = "aarch64")]
mod neon;
mod octets;
mod portable;
pub(crate) mod selection;
pub(crate) mod swar;

#[cfg(target_arch = "x86_64")]
pub(crate) use self::{avx2::Avx2, avx512::Avx512};
pub(crate) use doublewords::{Doublewords, NextWords};
#[cfg(target_arch = "aarch64")]
pub(crate) use neon::Neon;
pub(crate) use octets::Octets;
pub(crate) use portable::Portable;

/// An instruction set's vector of 16-bit words.
///
/// Every method must be inlined into [`Simd::vectorize`] to be compiled for the instruction set.
pub(crate) trait Simd: Copy {
    type Vector: Copy;
    const WORDS: usize;
    /// Whether [`Self::full_add`] takes two instructions, and not five.
    const ADDS_IN_TWO_INSTRUCTIONS: bool = false;

    /// Runs `code`, an `#[inline(always)]` closure, compiled for this instruction set.
    #[inline(always)]
    fn vectorize<R>(self, code: impl FnOnce() -> R) -> R {
        code()
    }

    fn splat(self, word: u16) -> Self::Vector;
    /// Loads the first [`Self::WORDS`] words, which must be there.
    fn load(self, words: &[u16]) -> Self::Vector;
    /// Overwrites the first [`Self::WORDS`] words, which must be there.
    fn store(self, vector: Self::Vector, words: &mut [u16]);
    /// Replaces each word with the entry of `table` that its low four bits select.
    fn look_up(self, table: &[u16; 16], indexes: Self::Vector) -> Self::Vector;
    /// No sum may overflow its word.
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Bits may cross between words in either shift; callers mask them off.
    fn shift_left(self, a: Self::Vector, bits: i32) -> Self::Vector;
    fn shift_right(self, a: Self::Vector, bits: i32) -> Self::Vector;

    /// Adds one to each byte of `counts` at which `a` and `b` have equal bytes. None may overflow.
    fn count_equal_bytes(
        self,
        counts: Self::Vector,
        a: Self::Vector,
        b: Self::Vector,
    ) -> Self::Vector;

    /// Sums the low bytes of `bytes[k]` into element `k` and its high bytes into element `k + 8`.
    /// No byte may exceed 15.
    fn sum_bytes(self, bytes: [Self::Vector; 8]) -> [u64; 16];

    /// Loads as many words as there are, up to [`Self::WORDS`], and zeroes the other lanes.
    #[inline(always)]
    fn load_partial(self, words: &[u16]) -> Self::Vector {
        if words.len() >= Self::WORDS {
            return self.load(words);
        }
        if words.is_empty() {
            return self.splat(0);
        }
        let mut padded = [0; 32];
        padded[..words.len()].copy_from_slice(words);
        self.load(&padded)
    }

    /// The carry-save adder: the carry and the sum of three bits, at every position.
    #[inline(always)]
    fn full_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> [Self::Vector; 2] {
        let odd = self.xor(b, c);
        [self.or(self.and(b, c), self.and(odd, a)), self.xor(odd, a)]
    }

    /// The positional popcount of four vectors whose bits weigh 1, 2, 4 and 8.
    #[inline(always)]
    fn count_planes(self, planes: [Self::Vector; 4]) -> [u64; 16] {
        count_planes_as_nibbles(self, planes)
    }

    /// Starts to load the cache line of `place`, which need not be valid.
    #[inline(always)]
    fn prefetch(self, _place: *const u8) {}

    /// A bit for each byte from `least` to `most`, which are ASCII.
    fn bytes_between(self, bytes: &[u8; 64], least: u8, most: u8) -> u64;

    /// Adds one to each of `counts` whose bit in `bits` is set. A count stops at 255.
    #[inline(always)]
    fn count_bits_in_bytes(self, bits: u64, counts: &mut [u8; 64]) {
        let bytes = u128::from(bits).to_le_bytes();
        for (quarter, counts) in counts.as_chunks_mut::<16>().0.iter_mut().enumerate() {
            let spread = self.shuffle_bytes(
                bytes,
                &std::array::from_fn(|place| (2 * quarter + place / 8) as u8),
            );
            *counts = std::array::from_fn(|place| {
                counts[place].saturating_add((spread[place] & 1 << (place % 8)).min(1))
            });
        }
    }

    /// Gives 32 nibbles a byte each, high nibble first, once `skipped`, which is 0 or 1, are passed.
    #[inline(always)]
    fn unpack_nibbles(self, bytes: &[u8; 17], skipped: usize) -> [u8; 32] {
        bytemuck::must_cast::<[[u8; 2]; 16], _>(std::array::from_fn(|place| {
            let pair = u16::from_be_bytes([bytes[place], bytes[place + 1]]) >> (8 - 4 * skipped);
            [pair as u8 >> 4, pair as u8 & 15]
        }))
    }

    /// Returns the entry of `table` for each of `places`, which are under 16.
    #[inline(always)]
    fn look_up_bytes(self, table: &[u8; 16], places: [u8; 32]) -> [u8; 32] {
        let [first, second]: [[u8; 16]; 2] = bytemuck::must_cast(places);
        bytemuck::must_cast([
            self.shuffle_bytes(*table, &first),
            self.shuffle_bytes(*table, &second),
        ])
    }

    /// Joins each pair of `nibbles` into a byte, with the first of the pair in the high bits.
    #[inline(always)]
    fn pack_nibbles(self, nibbles: [u8; 32]) -> [u8; 16] {
        std::array::from_fn(|place| nibbles[2 * place] << 4 | nibbles[2 * place + 1])
    }

    /// Returns the entry of `table` for each of 32 nibbles, low nibble first.
    #[inline(always)]
    fn look_up_nibbles(self, table: &[u8; 16], bytes: &[u8; 16]) -> [u8; 32] {
        let low = self.shuffle_bytes(*table, &bytes.map(|byte| byte & 15));
        let high = self.shuffle_bytes(*table, &bytes.map(|byte| byte >> 4));
        bytemuck::must_cast::<[[u8; 2]; 16], _>(std::array::from_fn(|place| {
            [low[place], high[place]]
        }))
    }

    /// Picks bytes by their `places`, which are under 16, or 0x80 for a zero.
    #[inline(always)]
    fn shuffle_bytes(self, bytes: [u8; 16], places: &[u8; 16]) -> [u8; 16] {
        places.map(|place| bytes.get(usize::from(place)).map_or(0, |&byte| byte))
    }
}

/// Transposes the planes into one 4-bit count per bit position, then adds those up.
#[inline(always)]
fn count_planes_as_nibbles<S: Simd>(simd: S, planes: [S::Vector; 4]) -> [u64; 16] {
    let [even_low, odd_low] = interleave(simd, planes[0], planes[1], 1, 0x5555);
    let [even_high, odd_high] = interleave(simd, planes[2], planes[3], 1, 0x5555);
    let [bit0, bit2] = interleave(simd, even_low, even_high, 2, 0x3333);
    let [bit1, bit3] = interleave(simd, odd_low, odd_high, 2, 0x3333);
    let zero = simd.splat(0);
    let [bit0, bit4] = interleave(simd, bit0, zero, 4, 0x0f0f);
    let [bit1, bit5] = interleave(simd, bit1, zero, 4, 0x0f0f);
    let [bit2, bit6] = interleave(simd, bit2, zero, 4, 0x0f0f);
    let [bit3, bit7] = interleave(simd, bit3, zero, 4, 0x0f0f);
    simd.sum_bytes([bit0, bit1, bit2, bit3, bit4, bit5, bit6, bit7])
}

/// Joins the `width`-bit fields of `low` and `high` into fields twice as wide: first the
/// even-numbered fields, which `even` selects, then the odd-numbered.
#[inline(always)]
fn interleave<S: Simd>(
    simd: S,
    low: S::Vector,
    high: S::Vector,
    width: i32,
    even: u16,
) -> [S::Vector; 2] {
    let (even, odd) = (simd.splat(even), simd.splat(!even));
    let raised = simd.shift_left(high, width);
    let lowered = simd.shift_right(low, width);
    [
        simd.or(simd.and(low, even), simd.and(raised, odd)),
        simd.or(simd.and(lowered, even), simd.and(high, odd)),
    ]
}

/// One of the instruction sets that this CPU has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512Gfni(Avx512<true>),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512<false>),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
    Portable(Portable),
}

impl Isa {
    /// The instruction set that has fast [`Octets`], if this one includes it.
    pub(crate) fn with_octets(self) -> Option<impl Octets> {
        #[cfg(target_arch = "x86_64")]
        let token = Avx2::detect();
        #[cfg(target_arch = "aarch64")]
        let token = Neon::detect();
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let token = None::<Portable>;
        token.filter(|_| self != Self::Portable(Portable))
    }
}

/// Evaluates `$code`, compiled for the instruction set `$isa`, with `$simd` as its token.
macro_rules! dispatch {
    ($isa:expr, $simd:pat => $code:expr) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx512Gfni(token) => $crate::simd::dispatch!(@ token, $simd, $code),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx512(token) => $crate::simd::dispatch!(@ token, $simd, $code),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx2(token) => $crate::simd::dispatch!(@ token, $simd, $code),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Isa::Neon(token) => $crate::simd::dispatch!(@ token, $simd, $code),
            $crate::simd::Isa::Portable(token) => $crate::simd::dispatch!(@ token, $simd, $code),
        }
    };
    (@ $token:ident, $simd:pat, $code:expr) => {
        $crate::simd::Simd::vectorize(
            $token,
            #[inline(always)]
            || {
                let $simd = $token;
                $code
            },
        )
    };
}
pub(crate) use dispatch;
