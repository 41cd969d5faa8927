//! Every kernel against the scalar one.

use flagcount::{
    internals::rounds,
    pospopcnt::{self, Kernel, KernelError},
};
use rand_mt::Mt64;

fn assert_all_kernels(words: &[u16], expected: [u64; 16]) {
    for kernel in Kernel::available() {
        let (name, length) = (kernel.name(), words.len());
        assert_eq!(kernel.count(words), expected, "{name}, {length} words");
    }
    assert_eq!(pospopcnt::count(words), expected);
}

fn assert_kernels_match_scalar(words: &[u16]) {
    let scalar: Kernel = "scalar".parse().unwrap();
    assert_all_kernels(words, scalar.count(words));
}

fn random_words(random: &mut Mt64, length: usize, ones_in_64: u64) -> Vec<u16> {
    let mut bit = || u16::from(random.next_u64() % 64 < ones_in_64);
    (0..length).map(|_| (0..16).fold(0, |word, _| word << 1 | bit())).collect()
}

/// So that a green run on one CPU is not taken for one on another.
#[test]
fn says_which_kernels_the_tests_run() {
    let all =
        "avx512-gfni avx512bw avx2 neon portable paper-1k paper-512 paper-256 scalar".split(' ');
    let (run, lacking): (Vec<_>, Vec<_>) = all.partition(|name| name.parse::<Kernel>().is_ok());
    assert_eq!(Vec::from_iter(Kernel::available().map(|kernel| kernel.name())), run);
    assert!(
        lacking.iter().all(|name| name.parse::<Kernel>().err() == Some(KernelError::Unsupported))
    );
    let (run, lacking) = (run.join(" "), lacking.join(" "));
    // The harness would swallow `eprintln!`.
    let message =
        format!("\nkernels tested: {run}\nkernels NOT tested, as this CPU lacks them: {lacking}\n");
    std::io::Write::write_all(&mut std::io::stderr(), message.as_bytes()).unwrap();
}

#[test]
fn each_bit_lands_in_its_own_counter() {
    let words: Vec<u16> = (0..16).flat_map(|bit| vec![1 << bit; 100 * bit + 1]).collect();
    assert_all_kernels(&words, std::array::from_fn(|bit| 100 * bit as u64 + 1));
}

#[test]
fn every_short_length() {
    let mut random = Mt64::new(1);
    for density in [32, 64] {
        let words = random_words(&mut random, 2200, density);
        for length in rounds(0..=words.len()) {
            assert_kernels_match_scalar(&words[..length]);
        }
    }
}

#[test]
fn random_lengths_at_every_alignment_and_density() {
    let mut random = Mt64::new(2);
    for density in [0, 1, 16, 32, 48, 63, 64] {
        let words = random_words(&mut random, 40_000, density);
        for start in rounds(0..64) {
            let length = random.next_u64() as usize % (words.len() - start);
            assert_kernels_match_scalar(&words[start..start + length]);
        }
    }
}

#[test]
fn all_ones_at_every_fill_of_the_second_circuit() {
    let ones = vec![u16::MAX; 17_000];
    for length in rounds((0..16_900).step_by(31)) {
        assert_all_kernels(&ones[length % 64..][..length], [length as u64; 16]);
    }
}

#[test]
fn all_ones_overflow_no_narrow_counter() {
    // The longest-lived narrow counter is the paper's: 16 bits, one per 512 words.
    let length = 512 * (1 << 16) + 1234;
    assert_all_kernels(&vec![u16::MAX; length], [length as u64; 16]);
}

#[test]
fn names_round_trip_and_the_default_comes_first() {
    assert_eq!(Kernel::available().next().unwrap().name(), Kernel::best().name());
    for kernel in Kernel::available() {
        assert_eq!(kernel.name().parse::<Kernel>().unwrap().name(), kernel.name());
    }
    let foreign = if cfg!(target_arch = "aarch64") { "avx2" } else { "neon" };
    assert_eq!(foreign.parse::<Kernel>().unwrap_err(), KernelError::Unsupported);
    assert_eq!("mmx".parse::<Kernel>().unwrap_err(), KernelError::Unknown);
}

/// Tests that need control of the page tables, and so `unsafe`.
#[allow(unsafe_code)]
mod mapped {
    use std::{io::Write, ptr, slice};

    use rustix::mm::{MapFlags, ProtFlags, mmap, mmap_anonymous};

    use super::*;

    const TILE: usize = 1 << 20;

    /// `tiles` MiB of set bits between two inaccessible regions, backed by 1 MiB of memory.
    fn guarded_ones(tiles: usize) -> &'static [u16] {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&vec![0xff; TILE]).unwrap();
        // SAFETY: the fixed mappings replace only pages of the reservation made here, which is
        // never unmapped, and nothing else can reach the file.
        unsafe {
            let size = (tiles + 2) * TILE;
            let base = mmap_anonymous(ptr::null_mut(), size, ProtFlags::empty(), MapFlags::PRIVATE);
            let first = base.unwrap().byte_add(TILE);
            for tile in 0..tiles {
                let flags = MapFlags::SHARED | MapFlags::FIXED;
                mmap(first.byte_add(tile * TILE), TILE, ProtFlags::READ, flags, &file, 0).unwrap();
            }
            slice::from_raw_parts(first.cast(), tiles * TILE / 2)
        }
    }

    #[test]
    fn no_kernel_reads_outside_its_slice() {
        let ones = guarded_ones(1);
        for length in rounds(0..3200) {
            assert_all_kernels(&ones[..length], [length as u64; 16]);
            assert_all_kernels(&ones[ones.len() - length..], [length as u64; 16]);
        }
    }

    #[test]
    fn counts_pass_32_bits() {
        let ones = guarded_ones(8193);
        assert!(ones.len() > 1 << 32);
        assert_eq!(pospopcnt::count(ones), [ones.len() as u64; 16]);
    }

    #[test]
    #[ignore = "slow unless optimised; .ci/run runs it"]
    fn counts_pass_32_bits_in_every_kernel() {
        let ones = guarded_ones(8193);
        assert_all_kernels(ones, [ones.len() as u64; 16]);
    }
}
