//! Vectors of eight 32-bit lanes, for code that the compiler does not vectorise well by itself.

#[cfg(target_arch = "aarch64")]
use std::arch::aarch64::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use bytemuck::{Pod, must_cast};

#[cfg(target_arch = "x86_64")]
use super::avx2::as_integer;
use super::{Portable, Simd};

/// Arithmetic wraps. Every method must be inlined into [`Simd::vectorize`].
pub(crate) trait Octets: Simd {
    type Octet: Pod;

    fn octet(self, lanes: [u32; 8]) -> Self::Octet;
    fn intersect(self, a: Self::Octet, b: Self::Octet) -> Self::Octet;
    fn unite(self, a: Self::Octet, b: Self::Octet) -> Self::Octet;
    fn plus(self, a: Self::Octet, b: Self::Octet) -> Self::Octet;
    fn minus(self, a: Self::Octet, b: Self::Octet) -> Self::Octet;
    fn times(self, a: Self::Octet, b: Self::Octet) -> Self::Octet;
    /// Sets all bits of each lane in which `a` is less than `b`, as signed numbers.
    fn below(self, a: Self::Octet, b: Self::Octet) -> Self::Octet;
    /// Shifts right, by fewer than 32 bits.
    fn lower(self, a: Self::Octet, bits: Self::Octet) -> Self::Octet;
    /// Shifts left, by fewer than 32 bits.
    fn raise(self, a: Self::Octet, bits: Self::Octet) -> Self::Octet;
    /// [`Simd::shuffle_bytes`] on each half.
    fn shuffle_halves(self, a: Self::Octet, places: Self::Octet) -> Self::Octet;
    /// In each half, takes lanes from `a` and `b` in turn. The first result has the half's first two lanes
    /// of each, and the second result has the other two.
    fn zip_halves(self, a: Self::Octet, b: Self::Octet) -> [Self::Octet; 2];
    fn join(self, low: &[u8; 16], high: &[u8; 16]) -> Self::Octet;
    /// The top bit of each lane.
    fn signs(self, a: Self::Octet) -> u8;

    /// Looks up each of `indexes` in `table`, modulo the table's length, which is a power of two.
    #[inline(always)]
    fn pick<const N: usize>(self, table: &[u32; N], indexes: Self::Octet) -> Self::Octet {
        self.octet(must_cast::<_, [u32; 8]>(indexes).map(|index| table[index as usize % N]))
    }
}

/// Implements methods of two vectors, each from the `$operation` that `$apply` is given.
macro_rules! binary {
    ($apply:ident: $($name:ident $operation:expr,)+) => {$(
        #[inline(always)]
        fn $name(self, a: Self::Octet, b: Self::Octet) -> Self::Octet {
            $apply!($operation, a, b)
        }
    )+};
}

#[cfg(target_arch = "x86_64")]
macro_rules! whole {
    ($operation:expr, $a:ident, $b:ident) => {
        // SAFETY: the caller's `self` proves AVX2, and the operation takes only values.
        unsafe { $operation($a, $b) }
    };
}

#[cfg(target_arch = "aarch64")]
macro_rules! by_halves {
    ($operation:expr, $a:ident, $b:ident) => {
        // SAFETY: the caller's `self` proves NEON, and the operation takes only values.
        unsafe { [$operation($a[0], $b[0]), $operation($a[1], $b[1])] }
    };
}

macro_rules! by_lanes {
    ($operation:expr, $a:ident, $b:ident) => {
        std::array::from_fn(|lane| $operation($a[lane], $b[lane]))
    };
}

#[cfg(target_arch = "x86_64")]
impl Octets for super::Avx2 {
    type Octet = __m256i;

    #[inline(always)]
    fn octet(self, lanes: [u32; 8]) -> __m256i {
        let [a, b, c, d, e, f, g, h]: [i32; 8] = must_cast(lanes);
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_setr_epi32(a, b, c, d, e, f, g, h) }
    }

    binary! { whole:
        intersect _mm256_and_si256,
        unite _mm256_or_si256,
        plus _mm256_add_epi32,
        minus _mm256_sub_epi32,
        times _mm256_mullo_epi32,
        below |a, b| _mm256_cmpgt_epi32(b, a),
        lower _mm256_srlv_epi32,
        raise _mm256_sllv_epi32,
        shuffle_halves _mm256_shuffle_epi8,
    }

    #[inline(always)]
    fn zip_halves(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        [whole!(_mm256_unpacklo_epi32, a, b), whole!(_mm256_unpackhi_epi32, a, b)]
    }

    #[inline(always)]
    fn join(self, low: &[u8; 16], high: &[u8; 16]) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_setr_m128i(must_cast(*low), must_cast(*high)) }
    }

    #[inline(always)]
    fn signs(self, a: __m256i) -> u8 {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_movemask_ps(_mm256_castsi256_ps(a)) as u8 }
    }

    /// The gather instruction is not used, because it is slower than single loads on AMD's CPUs, and
    /// many times slower on Intel's since the microcode update against the Downfall attack.
    #[inline(always)]
    fn pick<const N: usize>(self, table: &[u32; N], indexes: __m256i) -> __m256i {
        const { assert!(N.is_power_of_two() && N <= 1 << 31) };
        // Moving the indexes out of the vector in pairs takes half as many instructions.
        let [a, b, c, d]: [u64; 4] = must_cast(self.and(indexes, self.octet([N as u32 - 1; 8])));
        // Each entry is loaded into all lanes, and the results are blended in a tree. That takes fewer
        // steps in a row than inserting one entry after another.
        macro_rules! two_entries {
            ($pair:ident) => {{
                let pair = as_integer($pair);
                let even = repeated(*table.get_unchecked(pair as u32 as usize));
                let odd = repeated(*table.get_unchecked((pair >> 32) as usize));
                _mm256_blend_epi32::<0b1010_1010>(even, odd)
            }};
        }
        // SAFETY: `self` proves AVX2, and the mask has made each index less than the table's length.
        unsafe {
            let low = _mm256_blend_epi32::<0b1100_1100>(two_entries!(a), two_entries!(b));
            let high = _mm256_blend_epi32::<0b1100_1100>(two_entries!(c), two_entries!(d));
            _mm256_blend_epi32::<0b1111_0000>(low, high)
        }
    }
}

/// Puts `value` in every lane, in such a way that the compiler cannot turn blends of these vectors into
/// inserts.
#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2")]
fn repeated(value: u32) -> __m256i {
    let mut vector = _mm256_set1_epi32(value as i32);
    // SAFETY: the assembly is only a comment, and does nothing.
    unsafe {
        std::arch::asm!("/* {0} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

#[cfg(target_arch = "aarch64")]
impl Octets for super::Neon {
    type Octet = [uint32x4_t; 2];

    #[inline(always)]
    fn octet(self, lanes: [u32; 8]) -> Self::Octet {
        must_cast(lanes)
    }

    binary! { by_halves:
        intersect vandq_u32,
        unite vorrq_u32,
        plus vaddq_u32,
        minus vsubq_u32,
        times vmulq_u32,
        below |a, b| vcltq_s32(must_cast(a), must_cast(b)),
        lower |a, bits| vshlq_u32(a, vnegq_s32(must_cast(bits))),
        raise |a, bits| vshlq_u32(a, must_cast(bits)),
        shuffle_halves |a, places| must_cast(vqtbl1q_u8(must_cast(a), must_cast(places))),
    }

    #[inline(always)]
    fn zip_halves(self, a: Self::Octet, b: Self::Octet) -> [Self::Octet; 2] {
        [by_halves!(vzip1q_u32, a, b), by_halves!(vzip2q_u32, a, b)]
    }

    #[inline(always)]
    fn join(self, low: &[u8; 16], high: &[u8; 16]) -> Self::Octet {
        must_cast([*low, *high])
    }

    #[inline(always)]
    fn signs(self, [low, high]: Self::Octet) -> u8 {
        // SAFETY: `self` proves NEON.
        unsafe {
            let negative = vcltzq_s16(must_cast(vuzp2q_u16(must_cast(low), must_cast(high))));
            vaddvq_u16(vandq_u16(negative, must_cast([1_u16, 2, 4, 8, 16, 32, 64, 128]))) as u8
        }
    }
}

/// Slower than scalar code; it is what the others are tested against.
impl Octets for Portable {
    type Octet = [u32; 8];

    fn octet(self, lanes: [u32; 8]) -> [u32; 8] {
        lanes
    }

    binary! { by_lanes:
        intersect std::ops::BitAnd::bitand,
        unite std::ops::BitOr::bitor,
        plus u32::wrapping_add,
        minus u32::wrapping_sub,
        times u32::wrapping_mul,
        below |a: u32, b: u32| if (a as i32) < (b as i32) { u32::MAX } else { 0 },
        lower u32::wrapping_shr,
        raise u32::wrapping_shl,
    }

    fn shuffle_halves(self, a: [u32; 8], places: [u32; 8]) -> [u32; 8] {
        let [a, places]: [[[u8; 16]; 2]; 2] = must_cast([a, places]);
        must_cast([0, 1].map(|half| self.shuffle_bytes(a[half], &places[half])))
    }

    fn zip_halves(self, a: [u32; 8], b: [u32; 8]) -> [[u32; 8]; 2] {
        must_cast([[0, 1, 4, 5], [2, 3, 6, 7]].map(|lanes| lanes.map(|lane| [a[lane], b[lane]])))
    }

    fn join(self, low: &[u8; 16], high: &[u8; 16]) -> [u32; 8] {
        must_cast([*low, *high])
    }

    fn signs(self, a: [u32; 8]) -> u8 {
        a.iter().rev().fold(0, |signs, lane| signs << 1 | (lane >> 31) as u8)
    }
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt64;

    use super::*;
    use crate::pospopcnt::Kernel;

    fn results<S: Octets>(simd: S, [a, b]: [[u32; 8]; 2]) -> (Vec<[u32; 8]>, u8) {
        let places = b
            .map(|lane| lane & 0x0f0f_0f0f)
            .map(|lane| if lane % 3 == 0 { 0x8080_8080 } else { lane });
        let ([low, high], signs): ([[u8; 16]; 2], _) = (must_cast(a), simd.signs(simd.octet(a)));
        let [a, b, bits, places] = [a, b, b.map(|lane| lane % 32), places].map(|it| simd.octet(it));
        let binary = [S::intersect, S::unite, S::plus, S::minus, S::times, S::below]
            .map(|it| it(simd, a, b));
        let others = [
            simd.lower(a, bits),
            simd.raise(a, bits),
            simd.pick(&low.map(u32::from), b),
            simd.shuffle_halves(a, places),
            simd.join(&low, &high),
        ];
        (
            binary.into_iter().chain(others).chain(simd.zip_halves(a, b)).map(must_cast).collect(),
            signs,
        )
    }

    #[test]
    fn each_operation_agrees_with_its_portable_twin() {
        let (mut random, simd) = (Mt64::new(10), Kernel::best().isa().with_octets());
        for (_, simd) in (0..1000).zip(simd.into_iter().cycle()) {
            let inputs = [[0; 8]; 2].map(|lanes| lanes.map(|_| random.next_u64() as u32));
            assert_eq!(results(simd, inputs), results(Portable, inputs));
        }
    }
}
