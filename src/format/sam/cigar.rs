//! Sums a CIGAR string, which may arrive in pieces.

use super::number;
use crate::records::cigar::Operation;

#[derive(Clone, Copy, Default)]
pub(super) struct CigarSum {
    query_length: u64,
    number: u64,
    state: State,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Empty,
    Star,
    InNumber,
    AfterOperation,
    Malformed,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Cigar {
    Absent,
    /// It accounts for this many bases of the read.
    Covers(u64),
    Malformed,
}

impl CigarSum {
    /// Sums a CIGAR that is there whole.
    #[inline(always)]
    pub(super) fn of(text: &[u8]) -> Cigar {
        // Most short reads match from end to end.
        if let [digits @ .., b'M'] = text
            && let Some(bases) = number::up_to_three_digits(digits)
        {
            return Cigar::Covers(bases);
        }
        let mut sum = Self::default();
        sum.feed(text);
        sum.finish()
    }

    pub(super) fn feed(&mut self, text: &[u8]) {
        for &byte in text {
            self.state = match (self.state, byte) {
                (State::Empty | State::InNumber | State::AfterOperation, b'0'..=b'9') => {
                    self.number = self.number * 10 + u64::from(byte - b'0');
                    if self.number <= Operation::LONGEST.into() {
                        State::InNumber
                    } else {
                        State::Malformed
                    }
                }
                (State::InNumber, b'M' | b'I' | b'S' | b'=' | b'X') => {
                    self.query_length += std::mem::take(&mut self.number);
                    State::AfterOperation
                }
                (State::InNumber, b'D' | b'N' | b'H' | b'P' | b'B') => {
                    self.number = 0;
                    State::AfterOperation
                }
                (State::Empty, b'*') => State::Star,
                _ => State::Malformed,
            };
        }
    }

    #[inline(always)]
    pub(super) fn finish(self) -> Cigar {
        match self.state {
            State::Star => Cigar::Absent,
            State::AfterOperation => Cigar::Covers(self.query_length),
            State::Empty | State::InNumber | State::Malformed => Cigar::Malformed,
        }
    }
}
