//! Rebuilds one read's bases, qualities, CIGAR and NM from its features and the reference.

use super::slice_reference::SliceReference;
use crate::{
    error::{Result, ensure},
    format::cram::series::compression_header::Substitutions,
    records::{
        NO_QUALITY,
        cigar::{Kind, Operation},
    },
};

/// What htslib gives the other bases of a read that has qualities at only some.
const ASSUMED_QUALITY: u8 = 30;

/// A way in which a read differs from the reference.
#[derive(Clone, Copy)]
pub(crate) enum Feature<'a> {
    /// A base, by its code in the substitution matrix.
    Substitution(u8),
    /// Letters that are aligned, inserted or soft-clipped.
    Letters(Kind, &'a [u8]),
    /// An operation that has no bases.
    Gap(Kind, usize),
    Qualities(&'a [u8]),
}

#[derive(Default)]
pub(super) struct Alignment {
    pub(super) letters: Vec<u8>,
    /// Empty unless a feature has some.
    pub(super) qualities: Vec<u8>,
    has_restarted: bool,
    pub(super) cigar: Vec<Operation>,
    /// The operation that may still grow: its code and its length.
    open: (u32, usize),
    /// The read's length. Where it is 0, features only give the CIGAR.
    length: usize,
    has_letters: bool,
    /// How many of the read's bases, and which of the reference's, have been passed.
    on_read: usize,
    pub(super) on_reference: i64,
    reference: i32,
    /// Unless there is no reference to differ from.
    reference_length: Option<i64>,
    edits: usize,
}

impl Alignment {
    #[inline(always)]
    pub(super) fn start(
        &mut self,
        (reference, position): (i32, i64),
        length: usize,
        has_letters: bool,
        bases: &mut SliceReference,
    ) {
        self.letters.clear();
        self.qualities.clear();
        self.cigar.clear();
        self.has_restarted = false;
        (self.open, self.length, self.has_letters) = ((0, 0), length, has_letters && length > 0);
        (self.on_read, self.on_reference, self.edits) = (0, position, 0);
        (self.reference, self.reference_length) = (reference, bases.length(reference));
    }

    /// `place` counts the read's bases from 1.
    #[inline(always)]
    pub(super) fn apply(
        &mut self,
        place: i64,
        feature: Feature,
        substitutions: &Substitutions,
        bases: &mut SliceReference,
    ) -> Result<()> {
        let taken = match feature {
            Feature::Substitution(_) => 1,
            Feature::Letters(_, values) | Feature::Qualities(values) => values.len(),
            Feature::Gap(..) => 0,
        };
        let start = (place - 1) as usize;
        let fits = place > 0 && (start + taken <= self.length || self.length == 0);
        ensure!(fits, "a feature at base {place} does not fit its {} bases", self.length);
        if let Feature::Qualities(qualities) = feature {
            self.set_qualities(start, qualities);
            return Ok(());
        }
        ensure!(start >= self.on_read || taken == 0, "two of its features overlap at base {place}");
        self.match_up_to(start, bases)?;
        match feature {
            Feature::Substitution(code) => {
                if self.has_letters {
                    let letter = bases.letters_from(self.reference, self.on_reference)?[0];
                    self.letters.push(substitutions.of(letter, code));
                }
                self.pass(Kind::Match, 1)
            }
            Feature::Letters(kind, letters) => {
                self.letters.extend_from_slice(if self.has_letters { letters } else { &[] });
                self.pass(kind, letters.len())
            }
            Feature::Gap(kind, length) => self.pass(kind, length),
            Feature::Qualities(_) => Ok(()),
        }
    }

    fn set_qualities(&mut self, start: usize, qualities: &[u8]) {
        // htslib starts again if the first is missing, as in CRAM 2 with no reference and no QUAL.
        if self.qualities.first() == Some(&NO_QUALITY)
            && !std::mem::replace(&mut self.has_restarted, true)
        {
            self.qualities.clear();
        }
        self.qualities.resize(self.length, ASSUMED_QUALITY);
        self.qualities.iter_mut().skip(start).zip(qualities).for_each(|(own, &given)| *own = given);
    }

    /// Ends a mapped read, and returns its NM if that can be told.
    #[inline(always)]
    pub(super) fn finish(&mut self, bases: &mut SliceReference) -> Result<Option<u32>> {
        self.match_up_to(self.length, bases)?;
        self.close_operation();
        Ok(self.reference_length.filter(|_| self.has_letters).map(|_| self.edits as u32))
    }

    /// Appends a quality for each base, from `stored` or else from the features.
    #[inline(always)]
    pub(super) fn write_qualities(&self, stored: &[u8], count: usize, out: &mut Vec<u8>) {
        let (known, end) =
            (if stored.is_empty() { &self.qualities } else { stored }, out.len() + count);
        out.extend_from_slice(known);
        out.resize(end, NO_QUALITY);
    }

    /// Takes the bases before `end` from the reference. As in htslib, each N there is an edit.
    #[inline(always)]
    fn match_up_to(&mut self, end: usize, bases: &mut SliceReference) -> Result<()> {
        let Some(count @ 1..) = end.checked_sub(self.on_read) else { return Ok(()) };
        if self.has_letters {
            let mut may_be_unknown = false;
            while let left @ 1.. = end - self.letters.len() {
                let position = self.on_reference + (count - left) as i64;
                let letters = bases.letters_from(self.reference, position)?;
                self.letters.extend_from_slice(&letters[..left.min(letters.len())]);
                may_be_unknown |= bases.may_be_unknown();
            }
            if may_be_unknown {
                let matched = &self.letters[self.on_read..][..self.within_reference(count)];
                self.edits += memchr::memchr_iter(b'N', matched).count();
            }
        }
        (self.on_read, self.on_reference) = (end, self.on_reference + count as i64);
        self.extend_cigar(Kind::Match, count)
    }

    /// Moves past `length` bases that differ from the reference.
    #[inline(always)]
    fn pass(&mut self, kind: Kind, length: usize) -> Result<()> {
        let (on_read, on_reference, edits) = match kind {
            Kind::Match => (length, length, self.within_reference(length)),
            Kind::Insertion => (length, 0, length),
            Kind::SoftClip => (length, 0, 0),
            Kind::Deletion => (0, length, self.within_reference(length)),
            Kind::Skip => (0, length, 0),
            _ => (0, 0, 0),
        };
        (self.on_read, self.edits) = (self.on_read + on_read, self.edits + edits);
        self.on_reference += on_reference as i64;
        self.extend_cigar(kind, length)
    }

    /// How many of the reference's next `count` bases there are.
    #[inline(always)]
    fn within_reference(&self, count: usize) -> usize {
        (self.reference_length.unwrap_or(0) - self.on_reference).clamp(0, count as i64) as usize
    }

    #[inline(always)]
    fn extend_cigar(&mut self, kind: Kind, length: usize) -> Result<()> {
        if self.open.0 != kind as u32 {
            self.close_operation();
        }
        self.open = (kind as u32, self.open.1 + length);
        ensure!(
            self.open.1 <= Operation::LONGEST as usize,
            "a CIGAR operation is {} bases long",
            self.open.1
        );
        Ok(())
    }

    #[inline(always)]
    fn close_operation(&mut self) {
        if let (code, length @ 1..) = std::mem::take(&mut self.open) {
            self.cigar.push(Operation::of_code(code, length as u32));
        }
    }
}
