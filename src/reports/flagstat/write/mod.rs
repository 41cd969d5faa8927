//! Counts as text: a writer for each format, and the reader of what they wrote.

mod brief;
mod document;
pub(super) mod flag_tables;
pub(super) mod json;
pub(super) mod json_lines;
pub(super) mod percent;
mod style;
pub(super) mod table;
pub(super) mod text;
mod tsv;

pub(crate) use document::{Document, write};
pub(crate) use json_lines::to_safe_string;
pub(crate) use style::{Format, Style, Terminal};

use crate::{
    error::{Error, Result},
    limits,
    name::Name,
    reports::{
        flagstat::{
            FlagstatOptions,
            count::{FlagCounts, NamedCounts},
        },
        idxstats::ReferenceTable,
        stats::count::ReadReport,
    },
};

/// The counts of one input, or of one group within it.
pub(crate) struct Report {
    pub(crate) file: Name,
    pub(crate) group: Option<Name>,
    pub(crate) counts: FlagCounts,
    /// Only the first report of an input has this, since there may be a million groups.
    pub(crate) whole_input: Option<Box<WholeInput>>,
}

/// The statistics that are not split into groups. Each is there if it was asked for.
#[derive(Default)]
pub(crate) struct WholeInput {
    pub(crate) references: Option<ReferenceTable>,
    pub(crate) reads: Option<ReadReport>,
}

impl WholeInput {
    fn add(&mut self, other: Self) -> Result<()> {
        other.reads.into_iter().for_each(|report| report.add_to(&mut self.reads));
        other.references.map_or(Ok(()), |table| table.add_to(&mut self.references))
    }
}

impl Report {
    /// A report for each of `groups`, of which the first also has `whole_input`.
    pub(crate) fn for_each(
        groups: NamedCounts,
        whole_input: WholeInput,
        file: &Name,
        options: &FlagstatOptions,
    ) -> Vec<Self> {
        let mut whole_input = Some(Box::new(whole_input));
        let report = |(group, counts)| Self {
            file: file.clone(),
            group: options.group_by.and(Some(group)),
            counts,
            whole_input: whole_input.take(),
        };
        groups.into_list(options).into_iter().map(report).collect()
    }

    /// The report of what an index tells, which is none of flagstat's rows.
    pub(crate) fn of_references(file: Name, table: ReferenceTable) -> Self {
        let counts = FlagCounts::from_columns([[None; 16]; 2]);
        let whole_input = Some(Box::new(WholeInput { references: Some(table), reads: None }));
        Self { file, group: None, counts, whole_input }
    }

    pub(crate) fn reads(&self) -> Option<&ReadReport> {
        self.whole_input.as_ref()?.reads.as_ref()
    }

    fn has_tables(&self) -> bool {
        self.counts.tables.has_any()
    }
}

/// Adds reports into one or, if `options` has groups, into one for each group.
pub(crate) fn sum(
    reports: Vec<Report>,
    name: &Name,
    options: &FlagstatOptions,
) -> Result<Vec<Report>> {
    let (mut groups, mut whole, mut records) = (NamedCounts::default(), WholeInput::default(), 0);
    for Report { group, counts, whole_input, .. } in reports {
        records += counts.stats.records();
        if records > limits::REPORTED_RECORDS {
            return Err(Error::unsupported("the sum is too large for 64-bit counters"));
        }
        groups.add(options.group_by.and(group), counts);
        whole_input.map_or(Ok(()), |more| whole.add(*more))?;
    }
    Ok(Report::for_each(groups, whole, name, options))
}
