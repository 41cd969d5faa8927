//! The reference bases under a slice's records. Nothing is looked for until a record needs a base.

use std::sync::{Arc, OnceLock};

use crate::{
    error::{Error, Result, ensure},
    format::{CramOptions, cram::structure::slice::SliceHeader},
    name::Name,
    records::Header,
    reference::{LatestPages, Md5, Page, PagedSequence},
};

/// The sequences of one file's header, which all threads share.
pub(crate) struct References<'a> {
    header: &'a Header,
    options: &'a CramOptions,
    found: Vec<OnceLock<Box<PagedSequence>>>,
    latest: LatestPages,
}

impl<'a> References<'a> {
    pub(crate) fn new(header: &'a Header, options: &'a CramOptions) -> Self {
        let found = header.sources.iter().map(|_| OnceLock::new()).collect();
        Self { header, options, found, latest: LatestPages::default() }
    }

    fn sequence(&self, id: usize) -> Result<&PagedSequence> {
        if let Some(found) = self.found[id].get() {
            return Ok(found);
        }
        let (header, source) = (self.header, &self.header.sources[id]);
        let location = source.location.map(|place| header.locations.list().get(place));
        let name = header.reference_names.get(id as u32);
        let (fasta, sequence) = self.options.catalog.find(name, source.md5.map(Md5), location)?;
        Ok(self.found[id].get_or_init(|| Box::new(PagedSequence::new(fasta, sequence))))
    }

    /// Holds `found` against the slice's MD5 or, if it has none, against the header's. That also
    /// serves where each slice spans most of the sequence, which would be read again for each.
    fn check(&self, id: usize, found: &PagedSequence, slice: &SliceHeader) -> Result<()> {
        let PagedSequence { fasta, sequence, .. } = found;
        let (actual, expected, span) = match (slice.checked_span(), self.header.sources[id].md5) {
            _ if self.options.trusts_reference => return Ok(()),
            (Some((span, _)), Some(md5))
                if found.is_digested_too_often(span.end - span.start)
                    && fasta.whole_md5(*sequence)? == Md5(md5) =>
            {
                return Ok(());
            }
            (Some((span, md5)), _) => {
                let span = span.start..span.end.min(sequence.length);
                (fasta.md5(*sequence, span.clone())?, md5, Some(span))
            }
            (None, Some(md5)) => (fasta.whole_md5(*sequence)?, Md5(md5), None),
            (None, None) => return Ok(()),
        };
        if actual == expected || cfg!(fuzzing) {
            return Ok(());
        }
        let what =
            span.map_or("its bases".into(), |it| format!("bases {} to {}", it.start + 1, it.end));
        Err(Error::unsupported(format!(
            "the one in {} is another: {what} have the MD5 {actual}, not {expected}",
            fasta.name()
        )))
    }

    #[cold]
    fn explain(&self, id: usize, error: Error) -> Error {
        let name = Name::excerpt(self.header.reference_names.get(id as u32));
        let md5 =
            self.header.sources[id].md5.map_or("no M5".into(), |it| format!("M5 {}", Md5(it)));
        let advice = "give the FASTA that the CRAM was written against with --reference";
        error.at(format_args!("the reference sequence {name} ({md5}) is needed; {advice}"))
    }
}

/// Where a slice has its reference from.
#[derive(PartialEq)]
enum Origin {
    /// Its writer used none, or no bases are wanted.
    Nowhere,
    Embedded,
    Outside,
}

pub(super) struct SliceReference<'a> {
    references: &'a References<'a>,
    slice: SliceHeader,
    origin: Origin,
    /// The sequence that was used last, and its page.
    id: Option<usize>,
    page: Arc<Page>,
}

impl<'a> SliceReference<'a> {
    pub(super) fn new(
        references: &'a References<'a>,
        slice: SliceHeader,
        embedded: Option<Vec<u8>>,
        is_outside: bool,
    ) -> Result<Self> {
        let origin = if is_outside { Origin::Outside } else { Origin::Nowhere };
        let new = Self { references, slice, origin, id: None, page: Arc::default() };
        let Some(mut letters) = embedded else { return Ok(new) };
        letters.make_ascii_uppercase();
        if let Some((span, md5)) = slice.checked_span() {
            let covered = &letters[..letters.len().min((span.end - span.start) as usize)];
            let is_sound =
                references.options.trusts_reference || Md5::of(covered) == md5 || cfg!(fuzzing);
            ensure!(is_sound, "the MD5 of its embedded reference does not match");
        }
        // A writer may embed bases beyond the sequence's end, but htslib reads those as N.
        let start = slice.first_position();
        let length =
            references.header.sources.get(slice.reference as usize).map_or(0, |it| it.length);
        letters.truncate((length - start).max(0) as usize);
        let page = Arc::new(Page::new(start, letters));
        Ok(Self { origin: Origin::Embedded, id: Some(slice.reference as usize), page, ..new })
    }

    /// The header's length of sequence `id`, if its records were written against it.
    #[inline(always)]
    pub(super) fn length(&self, id: i32) -> Option<i64> {
        let source = self.references.header.sources.get(id as usize);
        source.filter(|_| self.origin != Origin::Nowhere).map(|source| source.length)
    }

    /// The letters of sequence `id` from `position` on, at least one of them. Beyond its ends they
    /// are N, and with no reference they are `=`.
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

    /// Whether the last letters that lay within the sequence may have had an N.
    #[inline(always)]
    pub(super) fn may_be_unknown(&self) -> bool {
        self.page.has_unknown
    }

    /// Takes the page that holds `position`, or returns the letters that stand in for one.
    #[cold]
    fn turn_to(&mut self, id: i32, position: i64) -> Result<Option<&'static [u8]>> {
        const UNKNOWN: &[u8] = &[b'N'; 256];
        let Some(length) = self.length(id) else { return Ok(Some(&[b'='; 256])) };
        if position < 0 {
            return Ok(Some(&UNKNOWN[..1]));
        }
        if self.origin == Origin::Embedded {
            ensure!(position >= length, "it is aligned outside the embedded reference");
            return Ok(Some(UNKNOWN));
        }
        let (references, id) = (self.references, id as usize);
        let find = || {
            let found = references.sequence(id)?;
            if self.id.replace(id) != Some(id) {
                self.page = Arc::default();
                references.check(id, found, &self.slice)?;
            }
            found.page(position, &references.latest)
        };
        let page = { find }().map_err(|error| references.explain(id, error))?;
        Ok(page.map(|page| self.page = page).map_or(Some(UNKNOWN), |()| None))
    }
}
