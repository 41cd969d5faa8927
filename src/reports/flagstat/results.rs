//! Holds flagstat's result for one input, and adds up the results of several inputs.

use std::mem;

use super::{
    FlagstatOptions,
    count::{FlagCounts, NamedCounts},
};
use crate::{
    error::{Error, Result},
    limits,
    name::Name,
};

/// The counts of one input, or of one group within it, under the names that the output shows.
pub(crate) struct FlagReport {
    pub(crate) file: Name,
    /// The group's name, or `None` if the counts are not divided into groups.
    pub(crate) group: Option<Name>,
    pub(crate) counts: FlagCounts,
}

/// The result of flagstat for one input or for the sum of several.
pub(crate) struct Flagstat {
    options: FlagstatOptions,
    /// The reports that have not been added to `sum`: one for each group of the input or, if the
    /// input was a file of saved reports, one for each report in it.
    pub(crate) separate: Vec<FlagReport>,
    /// The sum, by group, of the reports that have been added up.
    sum: NamedCounts,
    /// The number of records in `sum`, which is limited so that no count can overflow.
    records: u64,
}

impl Flagstat {
    pub(crate) fn new(separate: Vec<FlagReport>, options: FlagstatOptions) -> Self {
        Self { options, separate, sum: NamedCounts::default(), records: 0 }
    }

    /// Replaces the reports by their sum under `name`: one report, or one for each group.
    pub(crate) fn sum_up(&mut self, name: &Name) -> Result<()> {
        self.add_to_sum(Vec::new())?;
        self.separate = reports_of(mem::take(&mut self.sum), name, &self.options);
        self.records = 0;
        Ok(())
    }

    /// Returns the counts of all the reports together.
    pub(crate) fn whole(&self) -> FlagCounts {
        let mut whole = FlagCounts::empty(&self.options);
        self.separate.iter().for_each(|report| whole.add(&report.counts));
        whole
    }

    /// Moves the reports in `self.separate`, and then those in `more`, into the sum. Without
    /// `--by`, any groups that saved reports have are merged into one.
    fn add_to_sum(&mut self, more: Vec<FlagReport>) -> Result<()> {
        for FlagReport { group, counts, .. } in
            mem::take(&mut self.separate).into_iter().chain(more)
        {
            self.records += counts.stats.records();
            if self.records > limits::REPORTED_RECORDS {
                return Err(Error::unsupported("the sum is too large for 64-bit counters"));
            }
            self.sum.add(self.options.group_by.and(group), counts);
        }
        Ok(())
    }

    /// Adds the result of a further input.
    pub(super) fn add_input(&mut self, other: Self) -> Result<()> {
        self.add_to_sum(other.separate)
    }
}

/// Returns one report for each group, each labelled with `file`.
pub(super) fn reports_of(
    groups: NamedCounts,
    file: &Name,
    options: &FlagstatOptions,
) -> Vec<FlagReport> {
    let report = |(group, counts)| FlagReport {
        file: file.clone(),
        group: options.group_by.and(Some(group)),
        counts,
    };
    groups.into_list(options).into_iter().map(report).collect()
}
