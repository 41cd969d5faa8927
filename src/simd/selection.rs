//! Gathers the words that a mask selects, and spreads them out again, eight at a step.

use bytemuck::must_cast;

use super::Simd;

/// Sixty-four words, and room for the last step to store all its eight.
pub(crate) type Packed = [u16; 72];

type Shuffles = [[u8; 16]; 256];

/// For each mask, the shuffles that gather, and those that spread.
static SHUFFLES: [Shuffles; 2] = {
    let mut tables = [[[0x80; 16]; 256]; 2];
    let mut index = 0;
    while index < 256 * 16 {
        let (mask, byte) = (index / 16, index % 16);
        if mask >> (byte / 2) & 1 != 0 {
            let packed =
                2 * (mask & ((1 << (byte / 2)) - 1) as usize).count_ones() as usize + byte % 2;
            (tables[0][mask][packed], tables[1][mask][byte]) = (byte as u8, packed as u8);
        }
        index += 1;
    }
    tables
};

#[inline(always)]
fn shuffle(simd: impl Simd, words: &[u16; 8], places: &[u8; 16]) -> [u16; 8] {
    must_cast(simd.shuffle_bytes(must_cast(*words), places))
}

/// Moves the words that `mask` selects to the front of `out`. The rest may be overwritten.
#[inline(always)]
pub(crate) fn compress(simd: impl Simd, mask: u64, words: &[u16; 64], out: &mut Packed) {
    let mut count = 0;
    for (words, mask) in words.as_chunks().0.iter().zip(mask.to_le_bytes()) {
        let front = shuffle(simd, words, &SHUFFLES[0][usize::from(mask)]);
        out[count..][..8].copy_from_slice(&front);
        count += mask.count_ones() as usize;
    }
}

/// The inverse of [`compress`]; the lanes that `mask` leaves out become zero.
#[inline(always)]
pub(crate) fn expand(simd: impl Simd, mask: u64, words: &Packed, out: &mut [u16; 64]) {
    let mut count = 0;
    for (out, mask) in out.as_chunks_mut().0.iter_mut().zip(mask.to_le_bytes()) {
        let front = words[count..].first_chunk().expect("there is room for a last step");
        *out = shuffle(simd, front, &SHUFFLES[1][usize::from(mask)]);
        count += mask.count_ones() as usize;
    }
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt64;

    use super::*;
    use crate::{pospopcnt::Kernel, simd::dispatch};

    #[test]
    fn every_kernel_agrees_with_a_loop() {
        let mut random = Mt64::new(9);
        for byte in 0..=u8::MAX {
            let mask = random.next_u64() << 8 | u64::from(byte);
            let words: [u16; 64] = std::array::from_fn(|_| random.next_u64() as u16);
            let is_selected = |lane: &usize| mask >> lane & 1 != 0;
            let selected: Vec<_> = (0..64).filter(is_selected).map(|lane| words[lane]).collect();
            let masked = std::array::from_fn(|lane| words[lane] * u16::from(is_selected(&lane)));
            for kernel in Kernel::available() {
                let (mut packed, mut spread) = ([1; 72], [1; 64]);
                dispatch!(kernel.isa(), simd => compress(simd, mask, &words, &mut packed));
                assert_eq!(packed[..selected.len()], selected, "{}", kernel.name());
                dispatch!(kernel.isa(), simd => expand(simd, mask, &packed, &mut spread));
                assert_eq!(spread, masked, "{}", kernel.name());
            }
        }
    }
}
