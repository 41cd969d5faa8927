//! Loads a read's values for 32 consecutive cycles at once, one value in each byte of a vector.

use crate::simd::Simd;

/// The number of cycles that are handled together. Each cycle takes one *lane*, or byte, of a
/// vector.
pub(in crate::reports::stats::count) const LANES: usize = 32;

/// One value for each of [`LANES`] consecutive cycles.
pub(in crate::reports::stats::count) type Lanes = [u8; LANES];

#[inline(always)]
pub(super) fn bytes_at<const N: usize>(bytes: &[u8], start: usize) -> &[u8; N] {
    bytes[start..start + N].try_into().expect("the range has that length")
}

/// Returns the codes of the 32 bases from base number `start` on, one code in each byte. `packed`
/// holds two bases in each byte, as in BAM.
#[inline(always)]
pub(in crate::reports::stats::count) fn bases_at(
    simd: impl Simd,
    packed: &[u8],
    start: usize,
) -> Lanes {
    simd.unpack_nibbles(bytes_at(packed, start / 2), start % 2)
}
