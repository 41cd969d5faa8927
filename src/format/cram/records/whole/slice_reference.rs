//! Supplies the reference bases that one slice's records are rebuilt from, and checks by MD5 that
//! they are the bases that the slice was written against. The bases are embedded in the slice, or
//! are read a page at a time from a reference file.

use std::{ops::Range, sync::Arc};

use super::file_references::FileReferences;
use crate::{
    error::{Error, Result, ensure},
    format::cram::structure::slice::SliceHeader,
    reference::{Md5, Md5Builder, Page, PagedSequence},
};

const UNKNOWN: &[u8] = &[b'N'; 256];

/// Where a slice's reference bases come from.
#[derive(PartialEq)]
enum BaseSource {
    /// The slice was written without a reference, or no bases are wanted.
    Nowhere,
    /// The bases are in a block of the slice.
    Embedded,
    /// The bases are in a FASTA or in `REF_CACHE`.
    Outside,
}

/// The MD5 of the stretch of reference that a slice spans. It is computed as the records move along
/// that stretch, so that each page is read only once.
struct SpanCheck {
    span: Range<i64>,
    expected: Md5,
    digest: Md5Builder,
    /// The position up to which the span has been added to `digest`.
    digested_to: i64,
}

pub(super) struct SliceReference<'a> {
    references: &'a FileReferences<'a>,
    slice: SliceHeader,
    source: BaseSource,
    /// The id of the sequence whose bases were used last.
    id: Option<usize>,
    /// The page of that sequence that was used last. An embedded reference is a single page.
    page: Arc<Page>,
    /// The last argument of [`Self::length`] and its result, cached because most records repeat it.
    last_length: (i32, Option<i64>),
    /// The check of the slice's MD5, while that check is in progress.
    check: Option<SpanCheck>,
}

impl<'a> SliceReference<'a> {
    /// Prepares the reference for a slice. `embedded` holds the slice's embedded bases, if any,
    /// whose MD5 is checked at once. Without embedded bases, `is_outside` says whether to look for
    /// the bases in reference files.
    pub(super) fn new(
        references: &'a FileReferences<'a>,
        slice: SliceHeader,
        embedded: Option<Vec<u8>>,
        is_outside: bool,
    ) -> Result<Self> {
        let mut new = Self {
            references,
            slice,
            source: if is_outside { BaseSource::Outside } else { BaseSource::Nowhere },
            id: None,
            page: Arc::default(),
            last_length: (-1, None),
            check: None,
        };
        let Some(mut letters) = embedded else { return Ok(new) };
        letters.make_ascii_uppercase();
        if let Some((span, md5)) = slice.checked_span() {
            let covered = &letters[..letters.len().min((span.end - span.start) as usize)];
            let is_sound =
                references.options.trusts_reference || Md5::of(covered) == md5 || cfg!(fuzzing);
            ensure!(is_sound, "the embedded reference does not match the MD5 in the slice header");
        }
        (new.source, new.id) = (BaseSource::Embedded, Some(slice.reference as usize));
        // A writer may embed bases beyond the sequence's end, but htslib reads those as N.
        let start = slice.first_position();
        letters.truncate((new.length(slice.reference).unwrap_or(0) - start).max(0) as usize);
        new.page = Arc::new(Page::new(start, letters));
        Ok(new)
    }

    /// Returns the length of sequence `id`, or `None` if the slice has no reference bases for it.
    #[inline(always)]
    pub(super) fn length(&mut self, id: i32) -> Option<i64> {
        if self.last_length.0 != id {
            self.last_length = (id, self.look_up_length(id as usize));
        }
        self.last_length.1
    }

    fn look_up_length(&self, id: usize) -> Option<i64> {
        self.references.header.sources.get(id)?;
        match self.source {
            BaseSource::Nowhere => None,
            BaseSource::Embedded => Some(self.references.embedded_length(id)),
            BaseSource::Outside => Some(self.references.length(id)),
        }
    }

    /// Returns one or more letters of sequence `id`, from `position` on. They are N beyond the
    /// sequence's ends, and `=` if the slice has no reference.
    #[inline(always)]
    pub(super) fn letters_from(&mut self, id: i32, position: i64) -> Result<&[u8]> {
        let is_held = (0..self.page.letters.len() as i64).contains(&(position - self.page.start));
        if (self.id != Some(id as usize) || !is_held)
            && let Some(filler) = self.turn_to(id, position)?
        {
            return Ok(filler);
        }
        Ok(&self.page.letters[(position - self.page.start) as usize..])
    }

    /// Returns whether the page from which [`Self::letters_from`] last took letters has any N.
    #[inline(always)]
    pub(super) fn may_be_unknown(&self) -> bool {
        self.page.has_unknown
    }

    /// Makes the page that holds `position` of sequence `id` the current page, and returns `None`.
    /// If no page holds that position, returns placeholder letters instead.
    #[cold]
    fn turn_to(&mut self, id: i32, position: i64) -> Result<Option<&'static [u8]>> {
        self.try_turning_to(id, position)
            .or_else(|error| self.do_without(error).and(Ok(Some(UNKNOWN))))
    }

    /// Gives the rest of the slice placeholders for its bases, or fails with `error` if that is not allowed.
    fn do_without(&mut self, error: Error) -> Result<()> {
        self.references.excuse(error, self.slice.earlier_records)?;
        (self.source, self.id, self.check, self.last_length) =
            (BaseSource::Nowhere, None, None, (-1, None));
        Ok(())
    }

    fn try_turning_to(&mut self, id: i32, position: i64) -> Result<Option<&'static [u8]>> {
        let Some(length) = self.length(id) else { return Ok(Some(&[b'='; 256])) };
        if position < 0 {
            return Ok(Some(&UNKNOWN[..1]));
        }
        if self.source == BaseSource::Embedded {
            ensure!(position >= length, "it is aligned outside the embedded reference");
            return Ok(Some(UNKNOWN));
        }
        let (references, id) = (self.references, id as usize);
        let found = references.sequence(id)?;
        if self.id.replace(id) != Some(id) {
            self.page = Arc::default();
            self.start_check(id, found)?;
        }
        let Some(page) = found.page(position, &references.latest)? else {
            return Ok(Some(UNKNOWN));
        };
        self.page = page;
        self.digest_up_to(self.page.end(), found).and(Ok(None))
    }

    /// Prepares to check sequence `id` against the slice's MD5. A slice of several sequences has no
    /// MD5, so the whole sequence is checked against the header's M5 instead, at once.
    fn start_check(&mut self, id: usize, found: &PagedSequence) -> Result<()> {
        let references = self.references;
        let whole_md5 = || found.whole_md5(&references.latest);
        match (self.slice.checked_span(), references.header.sources[id].md5.map(Md5)) {
            _ if references.options.trusts_reference => {}
            // Each slice of an unsorted file spans most of the sequence. Checking the whole
            // sequence once is then much quicker than checking every slice.
            (Some((span, _)), Some(md5))
                if found.is_digested_too_often(span.end - span.start) && whole_md5()? == md5 => {}
            (Some((span, expected)), _) => {
                let (digested_to, digest) = (span.start, Md5Builder::default());
                self.check = Some(SpanCheck { span, expected, digest, digested_to });
            }
            (None, Some(md5)) => {
                references.compare(id, found, format_args!("its bases"), [whole_md5()?, md5])?;
            }
            (None, None) => {}
        }
        Ok(())
    }

    /// Adds the bases of the slice's span before `position` to the MD5 that is being computed, if
    /// any.
    fn digest_up_to(&mut self, position: i64, found: &PagedSequence) -> Result<()> {
        let Some(check) = &mut self.check else { return Ok(()) };
        let stretch = check.digested_to..position.min(check.span.end);
        check.digested_to = check.digested_to.max(stretch.end);
        found.digest(stretch, &mut check.digest, &self.references.latest)
    }

    /// Fails if the bases that the records were given are not those that the slice was written
    /// against. No record may be counted before this has been called.
    pub(super) fn finish_check(&mut self) -> Result<()> {
        let Some(id) = self.id.filter(|_| self.check.is_some()) else { return Ok(()) };
        let found = self.references.sequence(id)?;
        self.digest_up_to(i64::MAX, found)?;
        let compared =
            self.check.take().map_or(Ok(()), |SpanCheck { span, expected, digest, .. }| {
                let bases = format_args!("bases {} to {}", span.start + 1, span.end);
                self.references.compare(id, found, bases, [digest.finish(), expected])
            });
        compared.or_else(|error| self.do_without(error))
    }
}
