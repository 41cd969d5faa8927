//! The positional population count: how many words have each of the 16 bits set.
//!
//! The carry-save circuit is from Klarqvist, Muła and Lemire, "Efficient Computation of
//! Positional Population Counts Using SIMD Instructions".

mod circuit;
mod kernel;
#[cfg(target_arch = "x86_64")]
mod paper;
mod scalar;
#[cfg(target_arch = "x86_64")]
mod streams;
mod tuned;

pub use kernel::{Kernel, KernelError};

/// Counts, for each bit position, the words that have that bit set, with the fastest kernel
/// that this CPU can run.
///
/// ```
/// let counts = flagcount::pospopcnt::count(&[0b101, 0b100]);
/// assert_eq!(counts[..3], [1, 0, 2]);
/// ```
#[inline]
pub fn count(words: &[u16]) -> [u64; 16] {
    Kernel::best().count(words)
}

/// Adds `counts`, each worth `1 << weight_log2`, to `totals`.
#[inline(always)]
fn add_weighted(totals: &mut [u64; 16], counts: [u64; 16], weight_log2: usize) {
    for (total, count) in totals.iter_mut().zip(counts) {
        *total += count << weight_log2;
    }
}
