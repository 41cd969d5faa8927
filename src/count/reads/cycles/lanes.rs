//! Loads the values of 32 cycles at once. The compiler makes vectors of these loops.

use bytemuck::must_cast;

pub(in crate::count::reads) const LANES: usize = 32;

/// A byte for each of some consecutive cycles.
pub(in crate::count::reads) type Lanes = [u8; LANES];

#[inline(always)]
pub(super) fn bytes_at<const N: usize>(bytes: &[u8], start: usize) -> [u8; N] {
    *bytes[start..].first_chunk().expect("a batch has slack after each field")
}

/// The bases from the one at `start`, where `packed` has two in each byte.
#[inline(always)]
pub(in crate::count::reads) fn bases_at(packed: &[u8], start: usize) -> Lanes {
    let bytes: [u8; LANES / 2 + 1] = bytes_at(packed, start / 2);
    let mut pairs = [0u16; LANES / 2];
    if start.is_multiple_of(2) {
        for (place, pair) in pairs.iter_mut().enumerate() {
            let byte = u16::from(bytes[place]);
            *pair = ((byte >> 4 | byte << 8) & 0x0f0f).to_le();
        }
    } else {
        for (place, pair) in pairs.iter_mut().enumerate() {
            *pair = (u16::from(bytes[place]) & 0x000f | u16::from(bytes[place + 1]) << 4 & 0x0f00)
                .to_le();
        }
    }
    must_cast(pairs)
}
