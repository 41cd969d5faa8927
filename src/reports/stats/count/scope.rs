//! Resolves the options against an input's header, and decides which records are counted.

use std::sync::Arc;

use foldhash::HashSet;

use crate::{
    error::{Error, Result, Warning},
    limits,
    records::{Header, Record, interning::PackedList, tags::Value},
    reference::{Fasta, Sequence},
    regions::{ENDLESS, Intervals},
    reports::stats::{Need, Section, StatsOptions},
    simd::Isa,
};

/// The read-only settings that every stage of counting needs. The options name read groups and
/// sequences, so a new scope is made for each header.
pub(super) struct Scope {
    pub(super) options: Arc<StatsOptions>,
    /// The vector instruction set to count with.
    pub(super) isa: Isa,
    /// The FASTA given with `-r`, if a requested section needs it.
    pub(super) reference: Option<Arc<Fasta>>,
    /// The regions given with `-t` or, failing that, the regions of the pass. The mapped bases and the
    /// depth are counted only within these.
    pub(super) targets: Option<Intervals>,
    /// The warnings about the targets.
    pub(super) warnings: Vec<Warning>,
    /// The IDs of the read groups that `-I` selects, or `None` without that option.
    read_groups: Option<HashSet<Vec<u8>>>,
    /// The header's sequence names, by which the sequences are looked up in the FASTA.
    reference_names: PackedList,
}

/// What to do with a record.
#[derive(PartialEq)]
pub(super) enum Choice {
    Count,
    /// The record fails `-f` or `-F`, and adds only to the summary's number of filtered records.
    Filter,
    /// The record is outside the targets of `-t` or lacks the length of `-l`, and adds to nothing.
    Ignore,
}

impl Scope {
    /// Returns a scope for use before the header has been read.
    pub(super) fn new(options: Arc<StatsOptions>, isa: Isa, reference: Option<Arc<Fasta>>) -> Self {
        Self {
            isa,
            reference: reference.filter(|_| options.sections.need(Need::Reference)),
            options,
            targets: None,
            warnings: Vec::new(),
            read_groups: None,
            reference_names: PackedList::default(),
        }
    }

    /// Returns the scope for the records that follow `header`. `selection` serves as the targets if
    /// `-t` gives none.
    pub(super) fn under(&self, header: &Header, selection: Option<&Intervals>) -> Result<Self> {
        let options = self.options.clone();
        let read_groups = options.read_group_or_sample.as_ref().map(|wanted| {
            let groups = (0..)
                .zip(&header.read_group_info)
                .map(|(place, it)| (header.read_groups.list().get(place), it));
            let chosen = groups.filter(|(id, origin)| {
                *id == wanted.as_bytes() || origin.sample.as_ref() == Some(wanted)
            });
            chosen.map(|(id, _)| id.to_vec()).collect()
        });
        let placed =
            |it: &Intervals| it.placed_ranges().map(|(id, range)| (id as i32, range)).collect();
        let (mut targets, mut warnings) = (selection.map(placed), Vec::new());
        if let Some(file) = &options.targets {
            warnings.extend(file.check_against(header)?);
            let ids = file.find_sequences(&header.references_by_name());
            if ids.iter().all(Option::is_none) {
                return Err(Error::unsupported("none of the targets' sequences is in the header"));
            }
            let unknown = ids.iter().position(Option::is_none);
            warnings.extend(
                unknown
                    .map(|it| Warning::UnknownTarget(file.sequences.list().get(it as u32).into())),
            );
            // samtools keeps targets apart that only touch, which changes the mapped bases that it counts.
            targets = Some(Intervals::joined(
                file.resolved(&ids).map(|(id, it)| (id, it.range.clone())).collect(),
                false,
            ));
        }
        let reference_names = header.reference_names.clone();
        Ok(Self {
            warnings,
            options,
            isa: self.isa,
            reference: self.reference.clone(),
            targets,
            read_groups,
            reference_names,
        })
    }

    /// Returns the number of positions in the targets. A target without an end stops at the end of its
    /// sequence in `header`.
    pub(super) fn target_bases(&self, header: &Header) -> u64 {
        self.targets.iter().flat_map(Intervals::placed_ranges).fold(0, |bases, (id, range)| {
            let length = || header.reference_lengths[id as usize].min(limits::POSITION) as i64;
            let end = if range.end >= ENDLESS { length() } else { range.end };
            bases.saturating_add(end.saturating_sub(range.start).max(0) as u64)
        })
    }

    /// Returns whether the depth at each position must be tracked. COV needs the depth. So does the
    /// summary, for the percentage of the targets that is covered and for the bases in which two mates
    /// overlap (`-p`).
    pub(super) fn needs_depths(&self) -> bool {
        let StatsOptions { sections, removes_overlaps, .. } = *self.options;
        sections.need(Need::Depths)
            || sections.has(Section::Summary) && (self.targets.is_some() || removes_overlaps)
    }

    /// Decides what to do with `record` according to `-t`, `-f`, `-F` and `-l`. `-I` is checked
    /// separately, because it applies to the main report but not to the reports of `-S`.
    #[inline(always)]
    pub(super) fn choose(&self, record: Record) -> Choice {
        let (core, options) = (record.core, &*self.options);
        // The records outside the regions of the pass never get here.
        if let Some(targets) = self.targets.as_ref().filter(|_| options.targets.is_some())
            && !targets.overlaps(core.reference, core.position..record.end())
        {
            return Choice::Ignore;
        }
        if core.flag & options.required_flags != options.required_flags
            || core.has(options.excluded_flags)
        {
            Choice::Filter
        } else if options.read_length.is_some_and(|length| length != i64::from(core.bases)) {
            Choice::Ignore
        } else {
            Choice::Count
        }
    }

    /// Returns whether `record` is in the read group or sample that `-I` names. Without that
    /// option, every record is.
    #[inline(always)]
    pub(super) fn is_in_chosen_read_group(&self, record: Record) -> Result<bool> {
        let Some(read_groups) = &self.read_groups else { return Ok(true) };
        let own = record.tags().find(*b"RG")?.and_then(Value::as_text);
        Ok(own.is_some_and(|id| read_groups.contains(id)))
    }

    /// Looks up the FASTA sequence for the reference ID `reference`. Returns `None` if no FASTA is
    /// in use or the ID is -1, and fails if the FASTA lacks the sequence.
    pub(super) fn sequence(&self, reference: i32) -> Result<Option<(&Fasta, Sequence)>> {
        let known = self.reference.as_deref().zip(u32::try_from(reference).ok());
        let Some((fasta, id)) = known else { return Ok(None) };
        let sequence = fasta.find(self.reference_names.get(id));
        let advice = "give the FASTA that the reads were aligned to with -r";
        Ok(Some((fasta, sequence.map_err(|error| error.with_advice(advice))?)))
    }
}
