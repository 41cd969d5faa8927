//! What the machine itself can do: its clock, and how fast it can read.

#![allow(unsafe_code)]

use std::{arch::asm, time::Instant};

/// The core's clock, from a chain of dependent additions of one cycle each. Virtual machines
/// often have no cycle counter, and the time-stamp counter ignores boosting.
pub fn gigahertz() -> f64 {
    const LOOPS: u64 = 20_000;
    let run = |_| {
        let (start, mut value) = (Instant::now(), 1u64);
        for _ in 0..LOOPS {
            // SAFETY: it only adds a register to itself.
            #[cfg(target_arch = "x86_64")]
            unsafe {
                asm!(".rept 256", "add {0}, {0}", ".endr", inout(reg) value, options(nomem, nostack))
            };
            // SAFETY: it only adds a register to itself.
            #[cfg(target_arch = "aarch64")]
            unsafe {
                asm!(".rept 256", "add {0}, {0}, {0}", ".endr", inout(reg) value, options(nomem, nostack))
            };
        }
        std::hint::black_box(value);
        start.elapsed()
    };
    (256 * LOOPS) as f64 / (0..200).map(run).min().unwrap().as_nanos() as f64
}

/// Reads every word with the widest vectors there are, and does next to nothing with it.
pub fn plain_read() -> fn(&[u16]) -> [u16; 32] {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512bw")]
        fn with_avx512(words: &[u16]) -> [u16; 32] {
            xor_all(words)
        }
        #[target_feature(enable = "avx2")]
        fn with_avx2(words: &[u16]) -> [u16; 32] {
            xor_all(words)
        }
        if is_x86_feature_detected!("avx512bw") {
            // SAFETY: the feature was just detected.
            return |words| unsafe { with_avx512(words) };
        }
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the feature was just detected.
            return |words| unsafe { with_avx2(words) };
        }
    }
    xor_all
}

#[inline(always)]
fn xor_all(words: &[u16]) -> [u16; 32] {
    let mut lanes = [0; 32];
    for [a, b, c, d] in words.as_chunks::<32>().0.as_chunks::<4>().0 {
        // Keeps the compiler from vectorising across iterations, with gathers.
        std::hint::black_box(());
        for lane in 0..32 {
            lanes[lane] ^= (a[lane] ^ b[lane]) ^ (c[lane] ^ d[lane]);
        }
    }
    lanes
}
