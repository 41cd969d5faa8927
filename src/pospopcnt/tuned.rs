//! The production kernel.
//!
//! The paper spends 48 instructions on each carry out of its 16-vector circuit. Here the carries
//! go into a second circuit, which is emptied only when it could overflow. The ends of the input
//! are partial loads into the same circuit, so there is no scalar tail.

use super::{add_weighted, circuit::Circuit};
use crate::simd::Simd;

/// Below this many vectors, reaching an aligned address costs more than it saves.
const ALIGN_FROM_VECTORS: usize = 64;
/// Each step adds two carries to 4-bit counters. An unfinished round has room for two more.
pub(super) const STEPS_PER_ROUND: usize = 7;

#[inline(always)]
pub(super) fn count<S: Simd>(simd: S, mut words: &[u16]) -> [u64; 16] {
    let mut units = Circuit::new(simd);
    if words.len() <= 15 * S::WORDS {
        add_short(simd, &mut units, words);
        return simd.count_planes(units.planes);
    }

    if words.len() >= ALIGN_FROM_VECTORS * S::WORDS {
        let unaligned = words.as_ptr().addr().wrapping_neg() / 2 % S::WORDS;
        units.planes[0] = simd.load_partial(&words[..unaligned]);
        words = &words[unaligned..];
    }

    let block = 16 * S::WORDS;
    let mut totals = [0; 16];
    let mut sixteens = Circuit::new(simd);
    let mut steps = 0;
    while let Some((step, rest)) = words.split_at_checked(2 * block) {
        let first = units.add_16(step);
        let second = units.add_16(&step[block..]);
        let carry = sixteens.add_pair(0, first, second);
        sixteens.ripple(1, carry);
        words = rest;
        steps += 1;
        if steps == STEPS_PER_ROUND {
            add_weighted(&mut totals, simd.count_planes(sixteens.planes), 4);
            (sixteens, steps) = (Circuit::new(simd), 0);
        }
    }
    if let Some((whole, rest)) = words.split_at_checked(block) {
        sixteens.ripple(0, units.add_16(whole));
        words = rest;
    }
    sixteens.ripple(0, add_short(simd, &mut units, words));

    add_weighted(&mut totals, simd.count_planes(sixteens.planes), 4);
    add_weighted(&mut totals, simd.count_planes(units.planes), 0);
    totals
}

/// Adds at most 16 vectors, which can overflow each counter once at most, and returns that carry.
#[inline(always)]
fn add_short<S: Simd>(simd: S, circuit: &mut Circuit<S>, mut words: &[u16]) -> S::Vector {
    let mut overflow = simd.splat(0);
    while let Some((whole, rest)) = words.split_at_checked(4 * S::WORDS) {
        let carry = circuit.add_4(whole);
        overflow = simd.or(overflow, circuit.ripple(2, carry));
        words = rest;
    }
    if !words.is_empty() {
        let from = |vector: usize| &words[words.len().min(vector * S::WORDS)..];
        let carry = circuit.add_vectors([
            simd.load_partial(words),
            simd.load_partial(from(1)),
            simd.load_partial(from(2)),
            simd.load_partial(from(3)),
        ]);
        overflow = simd.or(overflow, circuit.ripple(2, carry));
    }
    overflow
}
