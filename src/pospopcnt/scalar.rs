//! The paper's baseline: shift, mask and add, one bit at a time.

/// Never inlined, so that `benches/instructions` can find it and check that it stayed scalar.
#[inline(never)]
pub(super) fn count(words: &[u16]) -> [u64; 16] {
    shift_mask_add(words)
}

#[inline(always)]
pub(super) fn shift_mask_add(words: &[u16]) -> [u64; 16] {
    let mut counts = [0; 16];
    for &word in words {
        for (bit, count) in counts.iter_mut().enumerate() {
            *count += u64::from(word >> bit & 1);
        }
    }
    counts
}
