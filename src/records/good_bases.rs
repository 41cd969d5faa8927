//! Finds the bases of a read that are not N and whose quality reaches a floor, 64 at a time.

use std::array;

use super::Record;
use crate::simd::Simd;

/// BAM's code for a base that was not called.
const N: u8 = 15;
/// The words of zeros before the first base and after the last, so that a window may reach beyond the read.
const MARGIN_WORDS: usize = 5;

/// A bit for each base of a read.
#[derive(Default)]
pub(crate) struct GoodBases(Vec<u64>);

impl GoodBases {
    /// Replaces the bits by those of `record`. As in Picard, a quality above 127 is not a good one.
    #[inline(always)]
    pub(crate) fn find(&mut self, simd: impl Simd, record: Record, floor: u8) {
        let words = (record.core.bases as usize).div_ceil(64);
        self.0.resize(self.0.len().max(words + 2 * MARGIN_WORDS), 0);
        let mut next = MARGIN_WORDS;
        for_each_word_of_qualities(simd, record, floor, |word| {
            self.0[next] = word;
            next += 1;
        });
        if has_n(record) {
            (0..record.core.bases as usize)
                .filter(|&base| record.base(base) == N)
                .for_each(|base| self.0[MARGIN_WORDS + base / 64] &= !(1 << (base % 64)));
        }
        self.0[next..next + MARGIN_WORDS].fill(0);
        self.0.truncate(next + MARGIN_WORDS);
    }

    /// Returns the bits of the 256 bases from `first` on, which may lie before the read's first base.
    #[inline(always)]
    pub(crate) fn window(&self, first: isize) -> [u64; 4] {
        let first = (first + 64 * MARGIN_WORDS as isize) as usize;
        let Some(words) = self.0.get(first / 64..).and_then(<[_]>::first_chunk::<5>) else {
            return [0; 4];
        };
        array::from_fn(|word| {
            words[word] >> (first % 64) | words[word + 1] << 1 << (63 - first % 64)
        })
    }
}

/// Calls `visit` with a bit for each of the next 64 bases whose quality is from `floor` to 127.
#[inline(always)]
pub(crate) fn for_each_word_of_qualities(
    simd: impl Simd,
    record: Record,
    floor: u8,
    mut visit: impl FnMut(u64),
) {
    let ((chunks, rest), floor) = (record.qualities().as_chunks(), floor.min(127));
    for chunk in chunks {
        visit(simd.bytes_between(chunk, floor, 127));
    }
    if !rest.is_empty() {
        // The last 64 bytes are loaded, of which the first belong to earlier bases or to other fields.
        let (data, mut padded) = (&record.data[..record.core.tags_start()], [0; 64]);
        let last = data.last_chunk().unwrap_or_else(|| {
            padded[64 - data.len()..].copy_from_slice(data);
            &padded
        });
        visit(simd.bytes_between(last, floor, 127) >> (64 - rest.len()));
    }
}

#[inline(always)]
fn has_n(record: Record) -> bool {
    let is_in = |bytes: &[u8]| {
        bytes
            .iter()
            .fold(0, |found, &pair| found | u8::from(pair & N == N) | u8::from(pair >= N << 4))
    };
    let bytes = record.packed_bases();
    match bytes.last_chunk::<32>() {
        Some(last) => {
            bytes.as_chunks::<32>().0.iter().fold(is_in(last), |found, chunk| found | is_in(chunk))
                != 0
        }
        None => is_in(bytes) != 0,
    }
}
