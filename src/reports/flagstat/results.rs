//! Holds flagstat's result for one input, and adds up the results of several inputs. The [`Report`]
//! implementation here is how the rest of the program runs flagstat.

use std::mem;

use super::{
    FlagstatOptions,
    count::{FlagCounts, FlagSink, NamedCounts},
};
use crate::{
    error::{Error, Result},
    limits,
    name::Name,
    reports::report::{Pass, Report},
};

/// The counts of one input, or of one group within it, under the names that the output shows.
pub(crate) struct FlagReport {
    pub(crate) file: Name,
    /// The group's name, or `None` if the counts are not divided into groups.
    pub(crate) group: Option<Name>,
    pub(crate) counts: FlagCounts,
}

/// The result of flagstat for one input or for the sum of several.
///
/// Unlike the other reports, it has no [`Report::SUFFIXES`] and is written by the `write` module
/// instead of [`Report::write`]. Its text depends on the output format that the user chose, and the
/// output may be one file for each group, or one document for many inputs.
pub(crate) struct Flagstat {
    options: FlagstatOptions,
    /// The reports that have not been added to `sum`: one for each group of the input or, if the
    /// input was a file of saved reports, one for each report in it.
    separate: Vec<FlagReport>,
    /// The sum, by group, of the reports that have been added up.
    sum: NamedCounts,
    /// The number of records in `sum`, which is limited so that no count can overflow.
    records: u64,
}

impl Flagstat {
    pub(crate) fn new(separate: Vec<FlagReport>, options: FlagstatOptions) -> Self {
        Self { options, separate, sum: NamedCounts::default(), records: 0 }
    }

    /// Returns the reports of a single input, as they were counted or saved.
    pub(crate) fn into_reports(self) -> Vec<FlagReport> {
        self.separate
    }

    /// Borrows the reports that [`Self::into_reports`] would return.
    pub(crate) fn reports(&self) -> &[FlagReport] {
        &self.separate
    }

    /// Returns the sum of all the reports under `name`: one report, or one for each group.
    pub(crate) fn into_sum(mut self, name: &Name) -> Result<Vec<FlagReport>> {
        self.add_to_sum(Vec::new())?;
        Ok(reports_of(self.sum, name, &self.options))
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
}

impl Report for Flagstat {
    type Options = FlagstatOptions;
    type Sink = FlagSink;

    const NAME: &str = "flagstat";

    fn start(options: &FlagstatOptions, pass: &Pass) -> Result<FlagSink> {
        Ok(FlagSink::new(*options, pass.kernel))
    }

    fn finish(sink: FlagSink, pass: &Pass) -> Result<Self> {
        let options = sink.options;
        Ok(Self::new(reports_of(sink.into_groups(), pass.file, &options), options))
    }

    fn add(&mut self, other: Self) -> Result<()> {
        self.add_to_sum(other.separate)
    }
}

/// Returns one report for each group, each labelled with `file`.
fn reports_of(groups: NamedCounts, file: &Name, options: &FlagstatOptions) -> Vec<FlagReport> {
    let report = |(group, counts)| FlagReport {
        file: file.clone(),
        group: options.group_by.and(Some(group)),
        counts,
    };
    groups.into_list(options).into_iter().map(report).collect()
}
