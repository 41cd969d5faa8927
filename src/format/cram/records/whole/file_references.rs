//! The reference sequences of one CRAM file, which all threads share.

use std::sync::{
    OnceLock,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use crate::{
    error::{Error, Result, Warning},
    format::CramOptions,
    name::Name,
    records::Header,
    reference::{LatestPages, Md5, PagedSequence},
};

const ADVICE: &str = "give the FASTA that the CRAM was written against with --reference";

pub(crate) struct FileReferences<'a> {
    pub(super) header: &'a Header,
    pub(super) options: &'a CramOptions,
    pub(super) latest: LatestPages,
    /// The outcome of looking for each sequence of the header, once a record has needed it.
    found: Vec<OnceLock<Result<Box<PagedSequence>>>>,
    /// The lowest id of a sequence whose length is not the header's, or `usize::MAX`.
    first_of_other_length: AtomicUsize,
}

impl<'a> FileReferences<'a> {
    pub(crate) fn new(header: &'a Header, options: &'a CramOptions) -> Self {
        Self {
            header,
            options,
            latest: LatestPages::default(),
            found: header.sources.iter().map(|_| OnceLock::new()).collect(),
            first_of_other_length: AtomicUsize::new(usize::MAX),
        }
    }

    fn name(&self, id: usize) -> &[u8] {
        self.header.reference_names.get(id as u32)
    }

    fn look_up(&self, id: usize) -> &Result<Box<PagedSequence>> {
        self.found[id].get_or_init(|| {
            let (header, source) = (self.header, &self.header.sources[id]);
            let location = source.location.map(|place| header.locations.list().get(place));
            let (fasta, sequence) =
                self.options.catalog.find(self.name(id), source.md5.map(Md5), location)?;
            Ok(Box::new(PagedSequence::new(fasta, sequence)))
        })
    }

    /// Returns sequence `id`, or an error that says where it was looked for.
    pub(super) fn sequence(&self, id: usize) -> Result<&PagedSequence> {
        self.look_up(id).as_deref().map_err(|error| match error.duplicate() {
            shortage if shortage.is_shortage() => shortage,
            error => {
                let missing = format!("reference sequence {} was not found", self.describe(id));
                error.at(missing).with_advice(ADVICE)
            }
        })
    }

    /// Returns the length of sequence `id`. As in htslib, the reference overrules the header's LN.
    /// A sequence that cannot be found is no error yet, since its records may need none of its bases.
    pub(super) fn length(&self, id: usize) -> i64 {
        self.prefer_to_header(id, self.look_up(id).as_ref().ok().map(|it| it.sequence.length))
    }

    /// As [`Self::length`], for a slice that embeds its reference. htslib then searches for nothing,
    /// but still takes the length from a FASTA that the user has named.
    pub(super) fn embedded_length(&self, id: usize) -> i64 {
        self.prefer_to_header(id, self.options.catalog.length_in_first(self.name(id)))
    }

    fn prefer_to_header(&self, id: usize, length: Option<i64>) -> i64 {
        let declared = self.header.sources[id].length;
        if length.is_some_and(|length| length != declared) {
            self.first_of_other_length.fetch_min(id, Relaxed);
        }
        length.unwrap_or(declared)
    }

    /// Returns the warning about the first sequence whose length overruled the header's.
    pub(crate) fn warning(&self) -> Option<Warning> {
        let id = self.first_of_other_length.load(Relaxed);
        (id != usize::MAX).then(|| Warning::ReferenceLengthDiffers(self.name(id).into()))
    }

    /// Fails unless `actual`, the MD5 of the `bases` of sequence `id` in `found`, is `expected`.
    pub(super) fn compare(
        &self,
        (id, found): (usize, &PagedSequence),
        bases: std::fmt::Arguments,
        [actual, expected]: [Md5; 2],
    ) -> Result<()> {
        if actual == expected || cfg!(fuzzing) {
            return Ok(());
        }
        Err(Error::reference(format!(
            "sequence {} in {} does not match the MD5 that the CRAM was written with: {bases} have \
             the MD5 {actual}, not {expected}; {ADVICE}",
            self.describe(id),
            found.fasta.name()
        )))
    }

    fn describe(&self, id: usize) -> String {
        let md5 = self.header.sources[id].md5;
        let md5 =
            md5.map_or("no M5 in the header".into(), |it| format!("M5 {} in the header", Md5(it)));
        format!("{} ({md5})", Name::excerpt(self.name(id)))
    }
}
