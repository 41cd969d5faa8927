//! Finds the reference sequences that a CRAM's header names, for all worker threads to share. Each
//! sequence is looked for at most once, when a record first needs it. This module also words the
//! errors for a reference that is missing or wrong.

use std::sync::{
    Mutex, OnceLock,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use crate::{
    error::{Error, ErrorKind, Result, Warning},
    format::CramOptions,
    name::Name,
    parallel::lock,
    records::{Header, Shortfall},
    reference::{LatestPages, Md5, PagedSequence},
};

const ADVICE: &str = "give the FASTA that the CRAM was written against with --reference";

/// The reference sequences of one CRAM file, by their ids in its header.
pub(crate) struct FileReferences<'a> {
    pub(super) header: &'a Header,
    pub(super) options: &'a CramOptions,
    /// Keeps the most recently read pages of reference bases in memory.
    pub(super) latest: LatestPages,
    /// The result of looking for each sequence of the header, set when a record first needs the
    /// sequence.
    found: Vec<OnceLock<Result<Box<PagedSequence>>>>,
    /// The lowest id of a sequence whose actual length differs from the header's LN, or
    /// `usize::MAX` if there is none.
    first_of_other_length: AtomicUsize,
    /// Whether a slice whose reference is missing or wrong gets placeholders for its bases.
    allows_shortfall: bool,
    /// For the first such slice, the number of records before it and what was wrong.
    first_excused: Mutex<Option<(u64, String)>>,
}

impl<'a> FileReferences<'a> {
    pub(crate) fn new(
        header: &'a Header,
        options: &'a CramOptions,
        allows_shortfall: bool,
    ) -> Self {
        Self {
            header,
            options,
            latest: LatestPages::default(),
            found: header.sources.iter().map(|_| OnceLock::new()).collect(),
            first_of_other_length: AtomicUsize::new(usize::MAX),
            // A FASTA that the user has named is expected to be the right one.
            allows_shortfall: allows_shortfall && options.catalog.first.is_none(),
            first_excused: Mutex::default(),
        }
    }

    /// Returns `error`, unless the pass is lenient and the error is a missing or wrong reference, which is
    /// then only noted. `earlier_records` is the number of records before the slice. The error that is
    /// earliest in the file is kept, so that the message is the same with any number of threads.
    pub(super) fn excuse(&self, error: Error, earlier_records: u64) -> Result<()> {
        if !self.allows_shortfall || error.kind() != ErrorKind::Reference {
            return Err(error);
        }
        let (first, this) = (&mut *lock(&self.first_excused), (earlier_records, error.to_string()));
        *first = first.take().into_iter().chain([this]).min();
        Ok(())
    }

    pub(crate) fn shortfall(&self) -> Option<Shortfall> {
        lock(&self.first_excused).take().map(|(_, cause)| Shortfall::Bases(cause))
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

    /// Returns the length of sequence `id`. As in htslib, the length of the actual sequence
    /// overrules the header's LN. If the sequence cannot be found, LN is returned rather than an
    /// error, since the records may need none of its bases.
    pub(super) fn length(&self, id: usize) -> i64 {
        self.prefer_to_header(id, self.look_up(id).as_ref().ok().map(|it| it.sequence.length))
    }

    /// Returns the length of sequence `id` for a slice that embeds its reference. htslib does not
    /// search for the sequence in that case, but still takes the length from a FASTA that the user
    /// has named.
    pub(super) fn embedded_length(&self, id: usize) -> i64 {
        self.prefer_to_header(id, self.options.catalog.length_in_first(self.name(id)))
    }

    /// Returns `length` if it is known, and otherwise the header's LN. A difference between the two
    /// is noted for [`Self::warning`].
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

    /// Fails unless the MD5 `actual` equals `expected`. For the error message, `bases` says which
    /// bases of sequence `id` were hashed, and `found` says which file they came from.
    pub(super) fn compare(
        &self,
        id: usize,
        found: &PagedSequence,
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

    /// Returns the name of sequence `id` and its M5 in the header, for use in error messages.
    fn describe(&self, id: usize) -> String {
        let md5 = self.header.sources[id].md5;
        let md5 =
            md5.map_or("no M5 in the header".into(), |it| format!("M5 {} in the header", Md5(it)));
        format!("{} ({md5})", Name::excerpt(self.name(id)))
    }
}
