//! The paper's three AVX-512 algorithms, as reference points for the benchmark.

use super::{add_weighted, circuit::Circuit, scalar::count_unhindered};
use crate::simd::{Avx512, Simd};

/// Counts in blocks of `1 << PLANES` vectors: 256 B, 512 B or 1 kB for 2, 3 or 4 planes.
pub(super) fn count<const PLANES: usize>(simd: Avx512<false>, words: &[u16]) -> [u64; 16] {
    simd.vectorize(
        #[inline(always)]
        || count_blocks::<PLANES>(simd, words),
    )
}

#[inline(always)]
fn count_blocks<const PLANES: usize>(simd: Avx512<false>, words: &[u16]) -> [u64; 16] {
    let block_words = Avx512::<false>::WORDS << PLANES;
    let (blocks, residue) = words.split_at(words.len() - words.len() % block_words);
    let mut totals = count_unhindered(residue);
    let mut circuit = Circuit::new(simd);

    // The vector counters have 16 bits, and a block adds one at most.
    for round in blocks.chunks(block_words * usize::from(u16::MAX)) {
        let mut counters = [simd.splat(0); 16];
        for block in round.chunks_exact(block_words) {
            let mut carry = match PLANES {
                2 => circuit.add_4(block),
                3 => circuit.add_8(block),
                _ => circuit.add_16(block),
            };
            for counter in &mut counters {
                *counter = simd.add(*counter, simd.and(carry, simd.splat(1)));
                carry = simd.shift_right(carry, 1);
            }
        }
        for (total, counter) in totals.iter_mut().zip(counters) {
            let sum: u32 = simd.to_words(counter).into_iter().map(u32::from).sum();
            *total += u64::from(sum) << PLANES;
        }
    }

    for (weight_log2, &plane) in circuit.planes[..PLANES].iter().enumerate() {
        let counts = count_unhindered(&simd.to_words(plane));
        add_weighted(&mut totals, counts, weight_log2);
    }
    totals
}
