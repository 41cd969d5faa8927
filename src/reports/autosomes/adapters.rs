//! Recognises the reads that Picard takes for adapters. Only reads with MAPQ 0 are tested, so this decides
//! in which column their bases are reported as excluded, and by default changes no depth.

use std::sync::LazyLock;

use crate::records::{Record, flag};

/// Illumina's adapter at the 5' end, and those at the 3' end for single, paired and indexed reads.
const ADAPTERS: [&str; 4] = [
    "AATGATACGGCGACCACCGAGATCTACACTCTTTCCCTACACGACGCTCTTCCGATCT",
    "AGATCGGAAGAGCTCGTATGCCGTCTTCTGCTTG",
    "AGATCGGAAGAGCGGTTCAGCAGGAATGCCGAGACCGATCTCGTATGCCGTCTTCTGCTTG",
    "AGATCGGAAGAGCACACGTCTGAACTCCAGTCACNNNNNNNNATCTCGTATGCCGTCTTCTGCTTG",
];
const WORD_BASES: usize = 16;

/// Each stretch of 16 bases in an adapter that has at most one N, on both strands, in BAM's 4-bit codes.
static WORDS: LazyLock<Vec<u64>> = LazyLock::new(|| {
    let code = |letter: &u8| {
        b"=ACMGRSVTWYHKDBN".iter().position(|it| it == letter).expect("it is a base") as u64
    };
    let stretches = ADAPTERS.iter().flat_map(|adapter| adapter.as_bytes().windows(WORD_BASES));
    let words = stretches.filter(|it| it.iter().filter(|&&letter| letter == b'N').count() <= 1);
    // Reversing the bits of a code gives the code of the complementary base.
    words
        .map(|it| it.iter().fold(0, |word, letter| word << 4 | code(letter)))
        .flat_map(|word| [word, word.reverse_bits()])
        .collect()
});

/// Returns whether the first 16 bases that were sequenced differ from an adapter in at most one place.
pub(super) fn starts_with_adapter(record: Record) -> bool {
    let Some(last_start) = (record.core.bases as usize).checked_sub(WORD_BASES) else {
        return false;
    };
    let start = if record.core.has(flag::REVERSE) { last_start } else { 0 };
    let word =
        (start..start + WORD_BASES).fold(0, |word, base| word << 4 | u64::from(record.base(base)));
    // Unlike `any`, `fold` has no early exit, so the compiler makes vectors of it.
    WORDS.iter().fold(false, |found, adapter| {
        let bits = word ^ adapter;
        let pairs = bits | bits >> 1;
        let mismatches = (pairs | pairs >> 2) & 0x1111_1111_1111_1111;
        found | (mismatches & mismatches.wrapping_sub(1) == 0)
    })
}
