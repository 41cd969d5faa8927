//! The paper's baseline: shift, mask and add, one bit at a time.

use std::hint::black_box;

/// Left alone, the compiler vectorises this, and it would be no scalar baseline. So the counters
/// stay in memory, as in the paper, and are updated one by one. `.ci/run` checks the machine code.
#[inline(never)]
pub(super) fn count(words: &[u16]) -> [u64; 16] {
    let mut counts = [0; 16];
    shift_mask_add(words, black_box(&mut counts), || black_box(()));
    counts
}

/// The same, compiled as the compiler sees fit.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn count_unhindered(words: &[u16]) -> [u64; 16] {
    let mut counts = [0; 16];
    shift_mask_add(words, &mut counts, || ());
    counts
}

#[inline(always)]
fn shift_mask_add(words: &[u16], counts: &mut [u64; 16], after_each: impl Fn()) {
    for &word in words {
        for (bit, count) in counts.iter_mut().enumerate() {
            *count += u64::from(word >> bit & 1);
            after_each();
        }
    }
}
