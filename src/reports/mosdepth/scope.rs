//! The options of one request as they apply to one header.

use std::{array, sync::Arc};

use super::options::DepthOptions;
use crate::{
    depth::Genome,
    error::{Error, Result, Warning},
    name::{self, Name},
    records::Header,
};

pub(crate) struct Scope {
    pub(super) options: DepthOptions,
    /// Whether files are written. Otherwise each reference's depths are kept for the library's caller.
    pub(super) writes_files: bool,
    pub(super) genome: Arc<Genome>,
    only_reference: Option<u32>,
    /// The warning that the file of regions has declared other lengths than the header has.
    about_lengths: Option<Warning>,
}

/// A reference as it appears in the files: all that is needed to write its lines.
#[derive(Clone)]
pub(crate) struct ReferenceEntry {
    /// Identifies this entry's lines. It is usually the reference's ID. A reference gets a second
    /// entry if it was written as empty and its records then came after all. That entry's number is
    /// the ID plus the number of references, so that the lines of the first entry can be removed.
    pub(super) number: u32,
    /// The reference's name, escaped for output.
    pub(super) name: Vec<u8>,
    /// The start of `name`, padded to a size that can be copied in one instruction.
    pub(super) short_name: [u8; SHORT_NAME_BYTES],
    pub(super) length: i64,
    /// Whether any record starts on the reference, even one that the filters leave out.
    pub(super) has_records: bool,
}

pub(super) const SHORT_NAME_BYTES: usize = 16;

impl ReferenceEntry {
    pub(super) fn new(number: u32, name: Vec<u8>, length: i64, has_records: bool) -> Self {
        let short_name = array::from_fn(|place| name.get(place).copied().unwrap_or(0));
        Self { number, name, short_name, length, has_records }
    }
}

impl Scope {
    pub(super) fn new(
        options: &DepthOptions,
        writes_files: bool,
        header: &Header,
        genome: &Arc<Genome>,
    ) -> Result<Self> {
        let about_lengths =
            options.bed_file().map(|bed| bed.check_against(header)).transpose()?.flatten();
        let only_reference = options.only_reference.as_ref().map(Name::as_bytes).map(|name| {
            let unknown = || {
                Error::unsupported(format!("the header has no reference {}", Name::excerpt(name)))
            };
            genome.find(name).or_else(|| genome.find(without_range(name))).ok_or_else(unknown)
        });
        let (options, genome) = (options.clone(), genome.clone());
        Ok(Self {
            options,
            writes_files,
            genome,
            only_reference: only_reference.transpose()?,
            about_lengths,
        })
    }

    /// Whether `reference` appears in mosdepth's results.
    pub(super) fn is_reported(&self, reference: u32) -> bool {
        let name = self.genome.names.get(reference);
        let is_skipped = self.options.limiting_bed().is_some_and(|bed| bed.on(name).is_empty());
        !is_skipped && self.only_reference.is_none_or(|only| only == reference)
    }

    /// Returns the ID of the reference whose entry has this `number`.
    pub(super) fn reference_of(&self, number: u32) -> u32 {
        number % self.genome.count()
    }

    pub(super) fn entry(&self, number: u32, has_records: bool) -> ReferenceEntry {
        let reference = self.reference_of(number);
        let name = name::escape_verbatim(self.genome.names.get(reference));
        ReferenceEntry::new(number, name, self.genome.length(reference), has_records)
    }

    /// Warns of the parts of the options that the header leaves without effect.
    pub(super) fn warn(&self, warn: &dyn Fn(Warning)) {
        let Genome { names, lengths } = &*self.genome;
        let chosen = self.options.only_reference.as_ref().zip(self.only_reference);
        if let Some((given, _)) = chosen.filter(|&(given, id)| given.as_bytes() != names.get(id)) {
            warn(Warning::IgnoredRange(given.as_bytes().into()));
        }
        let Some(bed) = self.options.bed_file() else { return };
        self.about_lengths.clone().into_iter().chain(bed.unknown_sequences(names)).for_each(warn);
        let beyond_ends = (0..).zip(lengths).flat_map(|(id, &length)| {
            let (length, name) = (length as i64, names.get(id));
            bed.on(name)
                .iter()
                .map(move |it| (name, it.end_on(length) - it.range.start.max(length)))
        });
        let sum =
            beyond_ends.filter(|it| it.1 > 0).reduce(|sum, it| (sum.0, sum.1.saturating_add(it.1)));
        sum.inspect(|&(first, bases)| {
            warn(Warning::RegionsBeyondEnd { first: first.into(), bases: bases as u64 })
        });
    }
}

/// Returns `text` without a range such as `:100-200` at its end.
fn without_range(text: &[u8]) -> &[u8] {
    let is_range = |range: &[u8]| {
        !range.is_empty() && range.iter().all(|it| it.is_ascii_digit() || b",-".contains(it))
    };
    memchr::memrchr(b':', text)
        .filter(|&colon| is_range(&text[colon + 1..]))
        .map_or(text, |colon| &text[..colon])
}
