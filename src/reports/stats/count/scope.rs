//! The options as they apply under one header, and which records they select.

use std::sync::Arc;

use foldhash::HashSet;

use super::targets::Targets;
use crate::{
    error::Result,
    records::{Header, Record, cigar::Kinds, flag, interning::PackedList, tags::Value},
    reference::{Fasta, Sequence},
    reports::stats::{Need, StatsOptions},
    simd::Isa,
};

pub(super) struct Scope {
    pub(super) options: Arc<StatsOptions>,
    pub(super) isa: Isa,
    /// The FASTA of `-r`, if a requested section reads it.
    pub(super) reference: Option<Arc<Fasta>>,
    pub(super) targets: Option<Targets>,
    /// The IDs of the read groups that are counted, unless all are.
    read_groups: Option<HashSet<Vec<u8>>>,
    reference_names: PackedList,
}

#[derive(PartialEq)]
pub(super) enum Choice {
    Count,
    /// Its FLAG rules it out, which the summary reports.
    Filter,
    Ignore,
}

impl Scope {
    /// The scope before any header is known.
    pub(super) fn new(options: Arc<StatsOptions>, isa: Isa, reference: Option<Arc<Fasta>>) -> Self {
        Self {
            isa,
            reference: reference.filter(|_| options.sections.need(Need::Reference)),
            options,
            targets: None,
            read_groups: None,
            reference_names: PackedList::default(),
        }
    }

    pub(super) fn under(&self, header: &Header) -> Result<Self> {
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
        let targets = options.targets.as_ref().map(|it| Targets::new(it, header)).transpose()?;
        let reference_names = header.reference_names.clone();
        Ok(Self {
            options,
            isa: self.isa,
            reference: self.reference.clone(),
            targets,
            read_groups,
            reference_names,
        })
    }

    /// Applies the options that select records for every report, which are all but `-I`.
    #[inline(always)]
    pub(super) fn choose(&self, record: Record) -> Choice {
        let (core, options) = (record.core, &*self.options);
        if let Some(targets) = &self.targets {
            let span = if core.has(flag::UNMAP) {
                0
            } else {
                Kinds::ON_REFERENCE.length_in(record.cigar())
            };
            let next = targets.from(core.reference, core.position).first();
            if next.is_none_or(|target| target.start >= core.position + span.max(1) as i64) {
                return Choice::Ignore;
            }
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

    /// Whether `record` is in the read group or sample of `-I`, or that option is not given.
    #[inline(always)]
    pub(super) fn is_in_chosen_read_group(&self, record: Record) -> Result<bool> {
        let Some(read_groups) = &self.read_groups else { return Ok(true) };
        let own = record.tags().find(*b"RG")?.and_then(Value::as_text);
        Ok(own.is_some_and(|id| read_groups.contains(id)))
    }

    /// The FASTA's sequence for the header's `reference`, if one is needed.
    pub(super) fn sequence(&self, reference: i32) -> Result<Option<(&Fasta, Sequence)>> {
        let known = self.reference.as_deref().zip(u32::try_from(reference).ok());
        let Some((fasta, id)) = known else { return Ok(None) };
        let sequence = fasta.find(self.reference_names.get(id));
        let advice = "give the FASTA that the reads were aligned to with -r";
        Ok(Some((fasta, sequence.map_err(|error| error.with_advice(advice))?)))
    }
}
