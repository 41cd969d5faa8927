//! Loads the values of 32 cycles at once.

use crate::simd::Simd;

pub(in crate::reports::stats::count) const LANES: usize = 32;

/// A byte for each of some consecutive cycles.
pub(in crate::reports::stats::count) type Lanes = [u8; LANES];

#[inline(always)]
pub(super) fn bytes_at<const N: usize>(bytes: &[u8], start: usize) -> &[u8; N] {
    bytes[start..start + N].try_into().expect("the range has that length")
}

/// The bases from the one at `start`, where `packed` has two in each byte.
#[inline(always)]
pub(in crate::reports::stats::count) fn bases_at(
    simd: impl Simd,
    packed: &[u8],
    start: usize,
) -> Lanes {
    simd.unpack_nibbles(bytes_at(packed, start / 2), start % 2)
}
