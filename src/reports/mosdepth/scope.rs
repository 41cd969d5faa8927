//! The options of one request as they apply to one header: which references and records count.

use std::{array, io, ops::Range, sync::Arc};

use super::options::{By, DepthOptions};
use crate::{
    error::{Error, Result, Warning},
    limits,
    name::{self, Name},
    records::{ENDLESS, Header, Record, interning::PackedList, tags::Value},
    regions::Regions,
};

pub(crate) struct Scope {
    pub(super) options: Arc<DepthOptions>,
    /// Whether files are written. Otherwise each reference's depths are kept for the library's caller.
    pub(super) writes_files: bool,
    pub(super) names: PackedList,
    pub(super) lengths: Vec<u64>,
    pub(super) has_regions: bool,
    only_reference: Option<u32>,
    /// The positions that a profile covers, unless it covers every position of the header.
    targets: Option<Arc<Regions>>,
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
        options: Arc<DepthOptions>,
        writes_files: bool,
        header: &Header,
    ) -> Result<Self> {
        let (names, lengths) = (header.reference_names.clone(), header.reference_lengths.clone());
        limits::DEPTH_REFERENCE.check(lengths.iter().copied().fold(0, u64::max) as usize)?;
        let bed = match &options.by {
            Some(By::Bed(bed)) => Some(bed),
            _ => options.profile.as_ref().and_then(|profile| profile.targets.as_ref()),
        };
        let about_lengths = bed.map(|bed| bed.check_against(header)).transpose()?.flatten();
        let listed = options.profile.as_ref().and_then(|it| Some(it.targets.as_ref()?.merged()));
        let listed = listed.transpose()?.map(Arc::new);
        let targets = match &header.selection {
            Some(selection) if options.profile.is_some() => {
                Some(Regions::of_selection(selection, header, listed.as_deref())?.into())
            }
            _ => listed,
        };
        let mut scope = Self {
            options,
            writes_files,
            names,
            lengths,
            only_reference: None,
            targets,
            about_lengths,
            has_regions: header.selection.is_some(),
        };
        if let Some(name) = &scope.options.only_reference {
            let id =
                scope.find(name.as_bytes()).or_else(|| scope.find(without_range(name.as_bytes())));
            let unknown = || {
                Error::unsupported(format!(
                    "the header has no reference {}",
                    Name::excerpt(name.as_bytes())
                ))
            };
            scope.only_reference = Some(id.ok_or_else(unknown)?);
        }
        if scope.options.profile.is_some() {
            scope.check_positions_for_profile()?;
        }
        Ok(scope)
    }

    /// Fails if a profile would cover no position. For a file without references, and for regions
    /// without positions, the error is `Unsupported`, so `qc` only leaves out the depth. If no target
    /// lies on a reference of the header, the user has given the wrong file, so that error fails the
    /// whole sample.
    fn check_positions_for_profile(&self) -> Result<()> {
        if self.lengths.iter().all(|&length| length == 0) {
            return Err(Error::unsupported(
                "the file is not aligned or has lost its header: it has no @SQ lines",
            ));
        }
        let Some(targets) = self.targets() else { return Ok(()) };
        let invalid = |cause: &str| Error::from(io::Error::new(io::ErrorKind::InvalidInput, cause));
        let is_endless =
            |name: &&[u8]| targets.on(name).last().is_some_and(|it| it.range.end == ENDLESS);
        if let Some(name) = self.unknown_names(targets).into_iter().find(is_endless) {
            return Err(invalid(&format!(
                "a target runs to the end of {}, which the header lacks, so its length is not known",
                Name::excerpt(name)
            )));
        }
        let has_target =
            |id| self.targets_within(id, 0..self.lengths[id as usize] as i64).next().is_some();
        if (0..self.reference_count()).any(has_target) {
            return Ok(());
        }
        Err(match self.unknown_sequences(targets) {
            _ if self.has_regions => Error::unsupported(
                "the regions have no position on a reference or, with targets, on a target",
            ),
            Some(warning) => invalid("none of the targets lies on a reference of the header")
                .with_detail(warning),
            None => invalid(
                "all the targets lie beyond the ends of their references; the genome build may differ",
            ),
        })
    }

    /// Returns the targets of a profile, if there are any.
    pub(super) fn targets(&self) -> Option<&Regions> {
        self.targets.as_deref()
    }

    /// Returns the parts of `range` on `reference` that lie on [`Self::targets`].
    pub(super) fn targets_within(
        &self,
        reference: u32,
        range: Range<i64>,
    ) -> impl Iterator<Item = Range<i64>> {
        let name = self.names.get(reference);
        self.targets().map(|targets| targets.within(name, range)).into_iter().flatten()
    }

    /// Returns how many positions of `reference` a profile covers, including any beyond its end.
    pub(super) fn profiled_positions(&self, reference: u32) -> u64 {
        let length = self.lengths[reference as usize];
        self.targets().map_or(length, |it| it.bases_from(self.names.get(reference), 0, length))
    }

    /// Returns the name of each sequence that the header lacks, with the bases of the targets on it.
    pub(super) fn unknown_targets(&self) -> impl Iterator<Item = (&[u8], u64)> {
        self.targets().into_iter().flat_map(|targets| {
            self.unknown_names(targets)
                .into_iter()
                .map(|name| (name, targets.bases_from(name, 0, 0)))
        })
    }

    /// Returns the name of each reference, with the bases of `regions` that lie beyond its end.
    fn bases_beyond_ends<'a>(
        &'a self,
        regions: &'a Regions,
    ) -> impl Iterator<Item = (&'a [u8], u64)> {
        (0..).zip(&self.lengths).map(|(id, &length)| {
            (self.names.get(id), regions.bases_from(self.names.get(id), length as i64, length))
        })
    }

    fn find(&self, name: &[u8]) -> Option<u32> {
        (0..self.reference_count()).find(|&id| self.names.get(id) == name)
    }

    pub(super) fn reference_count(&self) -> u32 {
        self.names.len() as u32
    }

    /// Whether the depth of `reference` is computed. A profile needs that of every reference, to tell
    /// how many bases miss the targets.
    pub(super) fn is_selected(&self, reference: u32) -> bool {
        self.options.profile.is_some() || self.is_reported(reference)
    }

    /// Whether `reference` appears in mosdepth's results.
    pub(super) fn is_reported(&self, reference: u32) -> bool {
        let name = self.names.get(reference);
        let is_skipped = self.options.limiting_bed().is_some_and(|bed| bed.on(name).is_empty());
        !is_skipped && self.only_reference.is_none_or(|only| only == reference)
    }

    /// Returns the ID of the reference whose entry has this `number`.
    pub(super) fn reference_of(&self, number: u32) -> u32 {
        number % self.reference_count()
    }

    pub(super) fn entry(&self, number: u32, has_records: bool) -> ReferenceEntry {
        let reference = self.reference_of(number);
        let name = name::escape_verbatim(self.names.get(reference));
        ReferenceEntry::new(number, name, self.lengths[reference as usize] as i64, has_records)
    }

    /// Whether `record` passes the filters, and so adds to the depth.
    #[inline(always)]
    pub(super) fn counts(&self, record: Record) -> Result<bool> {
        let (core, options) = (record.core, &*self.options);
        let passes = !core.has(options.excluded_flags)
            & ((options.included_flags == 0) | core.has(options.included_flags))
            & (u32::from(core.mapq) >= options.min_mapq)
            & options.fragment_lengths.contains(&core.template_length.unsigned_abs());
        let Some(ids) = options.read_groups.as_ref().filter(|_| passes) else { return Ok(passes) };
        let own = record.tags().find(*b"RG")?.and_then(Value::as_text);
        Ok(ids.iter().any(|id| Some(id.as_bytes()) == own))
    }

    /// Warns of the parts of the options that the header leaves without effect.
    pub(super) fn warn(&self, warn: &dyn Fn(Warning)) {
        let chosen = self.options.only_reference.as_ref().zip(self.only_reference);
        if let Some((given, _)) =
            chosen.filter(|&(given, id)| given.as_bytes() != self.names.get(id))
        {
            warn(Warning::IgnoredRange(given.as_bytes().into()));
        }
        self.about_lengths.clone().into_iter().for_each(warn);
        if let Some(targets) = self.targets() {
            if let Some((first, bases)) =
                first_and_sum(self.unknown_targets().chain(self.bases_beyond_ends(targets)))
            {
                warn(Warning::TargetsOutsideHeader { first, bases });
            }
        } else if let Some(By::Bed(bed)) =
            self.options.by.as_ref().filter(|_| !self.options.is_for_qc)
        {
            self.unknown_sequences(bed).into_iter().for_each(warn);
            if let Some((first, bases)) = first_and_sum(self.bases_beyond_ends(bed)) {
                warn(Warning::RegionsBeyondEnd { first, bases });
            }
        }
    }

    /// Returns the names of the sequences in `bed` that the header lacks.
    fn unknown_names<'a>(&self, bed: &'a Regions) -> Vec<&'a [u8]> {
        let mut is_known = vec![false; bed.sequences.list().len()];
        for id in
            (0..self.reference_count()).filter_map(|id| bed.sequences.find(self.names.get(id)))
        {
            is_known[id as usize] = true;
        }
        (0..).zip(is_known).filter(|it| !it.1).map(|(id, _)| bed.sequences.list().get(id)).collect()
    }

    /// Returns a warning if `bed` has regions on sequences that the header lacks.
    fn unknown_sequences(&self, bed: &Regions) -> Option<Warning> {
        let names = self.unknown_names(bed);
        let first = *names.first()?;
        let other_style =
            first.strip_prefix(b"chr").map_or_else(|| [b"chr", first].concat(), Vec::from);
        Some(Warning::UnknownSequences {
            first: first.into(),
            count: names.len() as u64,
            differs_by_chr: self.find(&other_style).is_some(),
        })
    }
}

/// Returns the first name that has any bases, and the sum of all the bases.
fn first_and_sum<'a>(bases: impl Iterator<Item = (&'a [u8], u64)>) -> Option<(Vec<u8>, u64)> {
    let (first, sum) =
        bases.filter(|it| it.1 > 0).reduce(|sum, it| (sum.0, sum.1.saturating_add(it.1)))?;
    Some((first.into(), sum))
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
