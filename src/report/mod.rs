//! Counts as text, one file for each format.

mod brief;
mod document;
mod flag_tables;
mod gate;
mod idxstats;
pub(crate) mod json;
pub(crate) mod json_lines;
mod percent;
mod style;
pub(crate) mod table;
pub(crate) mod text;
mod tsv;

pub(crate) use document::{Document, write};
pub(crate) use gate::Gate;
pub(crate) use json_lines::to_safe_string;
pub(crate) use style::{Format, Style, Terminal};

use crate::{
    count::flags::{FlagCounts, FlagQuery, NamedCounts, ReferenceTable},
    error::{Error, Result},
    name::Name,
    records::flag,
};

/// The most records that a report may hold, so that no sum overflows.
pub(crate) const MOST_RECORDS: u64 = i64::MAX as u64;

/// The counts of one input, or of one group within it.
pub(crate) struct Report {
    pub(crate) file: Name,
    pub(crate) group: Option<Name>,
    pub(crate) counts: FlagCounts,
    pub(crate) references: Option<Box<ReferenceTable>>,
}

impl Report {
    pub(crate) fn for_each(mut groups: NamedCounts, file: &Name, query: &FlagQuery) -> Vec<Self> {
        let mut references = groups.references.take();
        let report = |(group, counts)| Self {
            file: file.clone(),
            group: query.group_by.and(Some(group)),
            counts,
            references: references.take(),
        };
        groups.into_list(query).into_iter().map(report).collect()
    }

    /// For what an index tells, which is none of flagstat's rows.
    pub(crate) fn of_references(file: Name, table: ReferenceTable) -> Self {
        let counts = FlagCounts::from_columns([[None; 16]; 2]);
        Self { file, group: None, counts, references: Some(Box::new(table)) }
    }

    fn has_tables(&self) -> bool {
        self.counts.bits.is_some() || self.counts.histogram.is_some()
    }

    /// The bits to show and their counts: the defined ones, and any other that is set.
    fn shown_bits(&self) -> impl Iterator<Item = (usize, u64)> {
        let bits = self.counts.bits.iter().flat_map(|bits| bits.iter().copied().enumerate());
        bits.filter(|&(bit, count)| bit < flag::DEFINED_BITS || count > 0)
    }

    fn histogram(&self) -> Vec<(u16, u64)> {
        self.counts.histogram.as_ref().map_or(Vec::new(), |histogram| histogram.by_frequency())
    }
}

/// Adds reports into one or, if `query` has groups, into one for each group.
pub(crate) fn sum(reports: Vec<Report>, name: &Name, query: &FlagQuery) -> Result<Vec<Report>> {
    let (mut groups, mut records) = (NamedCounts::default(), 0);
    for Report { group, counts, references, .. } in reports {
        records += counts.stats.records();
        if records > MOST_RECORDS {
            return Err(Error::unsupported("the sum is too large for 64-bit counters"));
        }
        groups.add(query.group_by.and(group), counts);
        groups.add_references(references)?;
    }
    Ok(Report::for_each(groups, name, query))
}
