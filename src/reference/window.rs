//! The stretch of reference that one thread is working on, which moves along sorted records.

use std::ops::Range;

use super::fasta::{Fasta, Sequence};
use crate::error::Result;

/// A vector may be loaded from any base of a stretch, since this many follow it.
pub(crate) const SLACK_BASES: usize = 64;
/// A read from the file takes at least this many bases.
const LEAST_READ_BASES: i64 = 16 << 10;
/// What lies further behind than this is dropped. The next long read starts a little way back.
const KEPT_BASES: i64 = 1 << 20;

#[derive(Default)]
pub(crate) struct ReferenceWindow {
    sequence: Option<Sequence>,
    start: i64,
    codes: Vec<u8>,
}

impl ReferenceWindow {
    /// The bases of `range` and then [`SLACK_BASES`] more, in BAM's codes for A, C, G and T. Any
    /// other letter, and anything beyond the ends of the sequence, is 0.
    #[inline(always)]
    pub(crate) fn get(
        &mut self,
        fasta: &Fasta,
        sequence: Sequence,
        range: Range<i64>,
    ) -> Result<&[u8]> {
        let end = range.end + SLACK_BASES as i64;
        if self.sequence != Some(sequence) || range.start < self.start || end > self.end() {
            self.load(fasta, sequence, range.start..end)?;
        }
        Ok(&self.codes[(range.start - self.start) as usize..(end - self.start) as usize])
    }

    fn end(&self) -> i64 {
        self.start + self.codes.len() as i64
    }

    #[cold]
    fn load(&mut self, fasta: &Fasta, sequence: Sequence, range: Range<i64>) -> Result<()> {
        // It stays unset if the read fails.
        if self.sequence.take() != Some(sequence)
            || !(self.start..=self.end()).contains(&range.start)
        {
            self.start = range.start;
            self.codes.clear();
        } else if range.start - self.start > 2 * KEPT_BASES {
            self.codes.drain(..(range.start - KEPT_BASES - self.start) as usize);
            self.start = range.start - KEPT_BASES;
        }
        let end = range
            .end
            .max((self.end() + LEAST_READ_BASES).min(sequence.length + SLACK_BASES as i64));
        let within = self.end().max(0)..end.min(sequence.length);
        if !within.is_empty() {
            let known = (within.start - self.start) as usize;
            self.codes.resize(known, 0);
            fasta.read(sequence, within, &mut self.codes)?;
            self.codes[known..].iter_mut().for_each(|letter| *letter = code_of(*letter));
        }
        self.codes.resize((end - self.start) as usize, 0);
        self.sequence = Some(sequence);
        Ok(())
    }
}

/// It is comparisons and not a table, so that the compiler makes vectors of it.
fn code_of(letter: u8) -> u8 {
    let code_if = |base: u8, code: u8| if letter & !0x20 == base { code } else { 0 };
    code_if(b'A', 1) | code_if(b'C', 2) | code_if(b'G', 4) | code_if(b'T', 8)
}
