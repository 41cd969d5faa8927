//! Rebuilds one read's bases, qualities, CIGAR and NM (edit distance) from its read features and
//! the reference. Wherever no feature says otherwise, the read matches the reference.

use super::slice_reference::SliceReference;
use crate::{
    error::{Result, ensure},
    format::cram::series::compression_header::Substitutions,
    records::{
        NO_QUALITY,
        cigar::{OpKind, Operation},
    },
};

/// The quality that htslib gives the remaining bases when read features give qualities for only
/// some bases of a read.
const ASSUMED_QUALITY: u8 = 30;

/// A read feature: a way in which a read differs from the reference, or qualities for some of its
/// bases.
#[derive(Clone, Copy)]
pub(crate) enum Feature<'a> {
    /// A substituted base, as its code in the substitution matrix.
    Substitution(u8),
    /// Bases that are stored literally, and are aligned, inserted or soft-clipped.
    Letters(OpKind, &'a [u8]),
    /// A CIGAR operation that has no bases in the read, and its length: a deletion, reference skip,
    /// padding or hard clip.
    Gap(OpKind, usize),
    /// The quality scores of consecutive bases.
    Qualities(&'a [u8]),
}

/// The read that is being rebuilt, from left to right. The buffers are reused for the next read.
#[derive(Default)]
pub(super) struct Alignment {
    /// The read's bases so far, as ASCII letters.
    pub(super) letters: Vec<u8>,
    /// The qualities that read features have given. Empty if no feature has given any.
    pub(super) qualities: Vec<u8>,
    /// Whether [`Self::set_qualities`] has already discarded this read's qualities once.
    has_restarted: bool,
    pub(super) cigar: Vec<Operation>,
    /// The code and the length of the last CIGAR operation, which is not yet in `cigar` because it
    /// may still grow.
    open: (u32, usize),
    /// The read's length. If this is 0, the features only give the CIGAR.
    length: usize,
    /// Whether the read has bases to rebuild, which is not so if its SEQ is `*`.
    has_letters: bool,
    /// The number of the read's bases that have been rebuilt.
    on_read: usize,
    /// The 0-based position on the reference that the next aligned base will have.
    pub(super) on_reference: i64,
    reference: i32,
    /// The length of the reference sequence, or `None` if there are no reference bases for this
    /// read.
    reference_length: Option<i64>,
    /// The edit distance so far, which becomes the NM tag.
    edits: usize,
}

impl Alignment {
    /// Starts a read of `length` bases at the 0-based `position` on the sequence with id
    /// `reference`.
    #[inline(always)]
    pub(super) fn start(
        &mut self,
        reference: i32,
        position: i64,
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

    /// Applies a read feature at the 1-based position `place` in the read. Unless the feature only
    /// gives qualities, the bases between the previous feature and `place` are first copied from
    /// the reference.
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
        ensure!(fits, "a feature at base {place} does not fit a read of {} bases", self.length);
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
                self.pass(OpKind::Match, 1)
            }
            Feature::Letters(kind, letters) => {
                self.letters.extend_from_slice(if self.has_letters { letters } else { &[] });
                self.pass(kind, letters.len())
            }
            Feature::Gap(kind, length) => self.pass(kind, length),
            Feature::Qualities(_) => Ok(()),
        }
    }

    /// Sets the qualities of the bases from the 0-based position `start` on.
    fn set_qualities(&mut self, start: usize, qualities: &[u8]) {
        // If the first base has the value for a missing quality, htslib discards the qualities so
        // far and starts again. That happens in a CRAM 2 that was written with no reference from
        // reads with no QUAL. Here it is done at most once for each read.
        if self.qualities.first() == Some(&NO_QUALITY)
            && !std::mem::replace(&mut self.has_restarted, true)
        {
            self.qualities.clear();
        }
        self.qualities.resize(self.length, ASSUMED_QUALITY);
        self.qualities.iter_mut().skip(start).zip(qualities).for_each(|(own, &given)| *own = given);
    }

    /// Completes a mapped read with the reference bases after its last feature. Returns its NM, or
    /// `None` if the read has no bases or there is no reference to compare them with.
    #[inline(always)]
    pub(super) fn finish(&mut self, bases: &mut SliceReference) -> Result<Option<u32>> {
        self.match_up_to(self.length, bases)?;
        self.close_operation();
        Ok(self.reference_length.filter(|_| self.has_letters).map(|_| self.edits as u32))
    }

    /// Appends `count` qualities to `out`. They come from `stored` or, if that is empty, from the
    /// read features. If neither has any, they are all [`NO_QUALITY`].
    #[inline(always)]
    pub(super) fn write_qualities(&self, stored: &[u8], count: usize, out: &mut Vec<u8>) {
        let (known, end) =
            (if stored.is_empty() { &self.qualities } else { stored }, out.len() + count);
        out.extend_from_slice(known);
        out.resize(end, NO_QUALITY);
    }

    /// Copies reference bases into the read up to the 0-based read position `end`, and adds them to
    /// the CIGAR as matches. As in htslib, each N in that part of the reference counts as an edit.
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
        self.extend_cigar(OpKind::Match, count)
    }

    /// Advances past a feature of `length` bases, and adds the feature to the CIGAR and the edit
    /// distance.
    #[inline(always)]
    fn pass(&mut self, kind: OpKind, length: usize) -> Result<()> {
        let (on_read, on_reference, edits) = match kind {
            OpKind::Match => (length, length, self.within_reference(length)),
            OpKind::Insertion => (length, 0, length),
            OpKind::SoftClip => (length, 0, 0),
            OpKind::Deletion => (0, length, self.within_reference(length)),
            OpKind::Skip => (0, length, 0),
            _ => (0, 0, 0),
        };
        (self.on_read, self.edits) = (self.on_read + on_read, self.edits + edits);
        self.on_reference += on_reference as i64;
        self.extend_cigar(kind, length)
    }

    /// Returns how many of the next `count` reference positions lie before the end of the sequence.
    /// Positions beyond the end do not count as edits.
    #[inline(always)]
    fn within_reference(&self, count: usize) -> usize {
        (self.reference_length.unwrap_or(0) - self.on_reference).clamp(0, count as i64) as usize
    }

    /// Adds `length` to the last CIGAR operation if that is of the same `kind`, and otherwise
    /// starts a new operation.
    #[inline(always)]
    fn extend_cigar(&mut self, kind: OpKind, length: usize) -> Result<()> {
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
