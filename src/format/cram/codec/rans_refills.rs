//! Refills (renormalises) the states of `rans_lanes`, for a pair of lanes at a time.
//!
//! Each state takes none, one or two bytes of its lane's input, after the bytes that the lane's earlier
//! states take. The places of those bytes are added up inside the vector. Looking them up in a table would
//! take fewer instructions, but the next round would have to wait longer for the result.

use bytemuck::must_cast;

use super::rans::Refill;
use crate::simd::Octets;

/// In both rANS formats, a state below this value is refilled with two bytes of input.
const TAKES_TWO_BYTES: u32 = 1 << 15;

/// Byte shuffles that give each of a lane's states the value of the state one, two and three places
/// before it, or zero if there is no such state.
const EARLIER_STATES: [[u32; 8]; 3] = {
    let [none, first, second, third]: [u32; 4] =
        [0x8080_8080, 0x0302_0100, 0x0706_0504, 0x0b0a_0908];
    must_cast([
        [[none, first, second, third]; 2],
        [[none, none, first, second]; 2],
        [[none, none, none, first]; 2],
    ])
};

/// Refills the `states` of two lanes from the next bytes of the lanes' `inputs`. Also returns the number
/// of bytes that each lane has used.
#[inline(always)]
pub(super) fn refill_pair<R: Refill, S: Octets>(
    simd: S,
    states: S::Octet,
    inputs: [&[u8; 16]; 2],
) -> (S::Octet, [usize; 2]) {
    // A shuffle loads two input bytes for every state, so a state has two byte offsets in `places`.
    // Each byte that an earlier state consumes adds 1 to both offsets, which is 0x0101.
    let (steps, bits) =
        (times_bytes::<R, S>(simd, states, 0x0101), times_bytes::<R, S>(simd, states, 8));
    let a = simd.shuffle_halves(steps, simd.octet(EARLIER_STATES[0]));
    let b = simd.shuffle_halves(steps, simd.octet(EARLIER_STATES[1]));
    let c = simd.shuffle_halves(steps, simd.octet(EARLIER_STATES[2]));
    let first_places = simd.octet([if R::IS_BIG_ENDIAN { 0x8080_0001 } else { 0x8080_0100 }; 8]);
    let places = simd.plus(simd.plus(first_places, a), simd.plus(b, c));
    let words = simd.shuffle_halves(simd.join(inputs[0], inputs[1]), places);
    let taken = simd.lower(words, simd.minus(simd.octet([16; 8]), bits));

    // The input offset after a lane's last state is the number of bytes that the lane has consumed.
    let next_places: [[u8; 4]; 8] = must_cast(simd.plus(places, steps));
    let first_byte = usize::from(R::IS_BIG_ENDIAN);
    let used = [next_places[3][first_byte].into(), next_places[7][first_byte].into()];
    (simd.unite(simd.raise(states, bits), taken), used)
}

/// Returns `value` times the number of bytes that each of `states` takes.
#[inline(always)]
fn times_bytes<R: Refill, S: Octets>(simd: S, states: S::Octet, value: u32) -> S::Octet {
    let takes_one = simd.below(states, simd.octet([R::LOWER_BOUND as u32; 8]));
    let takes_two = simd.below(states, simd.octet([TAKES_TWO_BYTES; 8]));
    let value = simd.octet([value; 8]);
    simd.plus(simd.intersect(takes_one, value), simd.intersect(takes_two, value))
}
