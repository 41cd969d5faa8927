//! The paper's baseline: shift, mask and add, one bit at a time.

use std::hint::black_box;

/// Left alone, the compiler vectorises this, and it would be no scalar baseline. The benchmark
/// counts its instructions to check.
#[inline(never)]
pub(super) fn count(words: &[u16]) -> [u64; 16] {
    shift_mask_add(words.iter().map(|&word| black_box(word)))
}

#[inline(always)]
pub(super) fn shift_mask_add(words: impl IntoIterator<Item = u16>) -> [u64; 16] {
    let mut counts = [0; 16];
    for word in words {
        for (bit, count) in counts.iter_mut().enumerate() {
            *count += u64::from(word >> bit & 1);
        }
    }
    counts
}
