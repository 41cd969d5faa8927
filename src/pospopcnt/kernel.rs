//! The list of kernels, and the choice among them.

use std::{fmt, str::FromStr, sync::LazyLock};

#[cfg(target_arch = "x86_64")]
use super::{paper, streams};
use super::{scalar, tuned};
#[cfg(target_arch = "aarch64")]
use crate::simd::Neon;
#[cfg(target_arch = "x86_64")]
use crate::simd::{Avx2, Avx512};
use crate::simd::{Isa, Portable, dispatch};

/// Every kernel on any CPU, fastest first; the reference points come last.
const NAMES: [&str; 9] = [
    "avx512-gfni",
    "avx512bw",
    "avx2",
    "neon",
    "portable",
    "paper-1k",
    "paper-512",
    "paper-256",
    "scalar",
];

/// A way to compute the positional popcount that this CPU can run.
///
/// ```
/// use flagcount::pospopcnt::Kernel;
///
/// let kernel: Kernel = "portable".parse()?;
/// assert_eq!(kernel.count(&[1, 1, 3])[..2], [3, 1]);
/// # Ok::<(), flagcount::pospopcnt::KernelError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    name: &'static str,
    algorithm: Algorithm,
}

#[derive(Clone, Copy, Debug)]
enum Algorithm {
    Tuned(Isa),
    #[cfg(target_arch = "x86_64")]
    Paper(Avx512<false>, fn(Avx512<false>, &[u16]) -> [u64; 16]),
    Scalar,
}

impl Kernel {
    /// The kernel that [`count`](super::count) uses.
    #[inline]
    pub fn best() -> &'static Self {
        static BEST: LazyLock<Kernel> = LazyLock::new(|| {
            let mut kernels = Kernel::available();
            kernels.next().expect("the portable kernel runs anywhere")
        });
        &BEST
    }

    /// The kernels that this CPU can run, the best first.
    pub fn available() -> impl Iterator<Item = Self> {
        NAMES.into_iter().filter_map(Self::detect)
    }

    /// The name that [`str::parse`] takes.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Counts, for each bit position, the words that have that bit set.
    #[inline]
    pub fn count(&self, words: &[u16]) -> [u64; 16] {
        match self.algorithm {
            #[cfg(target_arch = "x86_64")]
            Algorithm::Tuned(Isa::Avx2(simd)) if words.len() >= streams::LEAST_WORDS_WITH_AVX2 => {
                streams::count(simd, words)
            }
            #[cfg(target_arch = "x86_64")]
            Algorithm::Tuned(Isa::Avx512(simd))
                if words.len() >= streams::LEAST_WORDS_WITH_AVX512 =>
            {
                streams::count(simd, words)
            }
            #[cfg(target_arch = "x86_64")]
            Algorithm::Tuned(Isa::Avx512Gfni(simd))
                if words.len() >= streams::LEAST_WORDS_WITH_AVX512 =>
            {
                streams::count(simd, words)
            }
            Algorithm::Tuned(isa) => dispatch!(isa, simd => tuned::count(simd, words)),
            #[cfg(target_arch = "x86_64")]
            Algorithm::Paper(simd, count) => count(simd, words),
            Algorithm::Scalar => scalar::count(words),
        }
    }

    /// The instruction set for the vector passes that go with this kernel.
    pub(crate) fn isa(&self) -> Isa {
        match self.algorithm {
            Algorithm::Tuned(isa) => isa,
            #[cfg(target_arch = "x86_64")]
            Algorithm::Paper(simd, _) => Isa::Avx512(simd),
            Algorithm::Scalar => Isa::Portable(Portable),
        }
    }

    fn detect(name: &'static str) -> Option<Self> {
        let algorithm = match name {
            #[cfg(target_arch = "x86_64")]
            "avx512-gfni" => Algorithm::Tuned(Isa::Avx512Gfni(Avx512::detect()?)),
            #[cfg(target_arch = "x86_64")]
            "avx512bw" => Algorithm::Tuned(Isa::Avx512(Avx512::detect()?)),
            #[cfg(target_arch = "x86_64")]
            "avx2" => Algorithm::Tuned(Isa::Avx2(Avx2::detect()?)),
            #[cfg(target_arch = "aarch64")]
            "neon" => Algorithm::Tuned(Isa::Neon(Neon::detect()?)),
            "portable" => Algorithm::Tuned(Isa::Portable(Portable)),
            #[cfg(target_arch = "x86_64")]
            "paper-1k" => Algorithm::Paper(Avx512::detect()?, paper::count::<4>),
            #[cfg(target_arch = "x86_64")]
            "paper-512" => Algorithm::Paper(Avx512::detect()?, paper::count::<3>),
            #[cfg(target_arch = "x86_64")]
            "paper-256" => Algorithm::Paper(Avx512::detect()?, paper::count::<2>),
            "scalar" => Algorithm::Scalar,
            _ => return None,
        };
        Some(Self { name, algorithm })
    }
}

impl FromStr for Kernel {
    type Err = KernelError;

    fn from_str(name: &str) -> Result<Self, KernelError> {
        let known = NAMES.into_iter().find(|&known| known == name);
        let known = known.ok_or(KernelError::Unknown)?;
        Self::detect(known).ok_or(KernelError::Unsupported)
    }
}

/// Why a name gives no [`Kernel`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KernelError {
    /// No kernel has that name.
    Unknown,
    /// This CPU lacks the kernel's instructions.
    Unsupported,
}

impl fmt::Display for KernelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = match self {
            Self::Unknown => "no kernel has that name",
            Self::Unsupported => "this CPU lacks the instructions for that kernel",
        };
        let usable: Vec<_> = Kernel::available().map(|kernel| kernel.name).collect();
        write!(f, "{cause}; usable here: {}", usable.join(", "))
    }
}

impl std::error::Error for KernelError {}
