//! The result of flagstat for an input, and the sum of several.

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
    pub(crate) group: Option<Name>,
    pub(crate) counts: FlagCounts,
}

/// This report has no [`Report::SUFFIXES`]. Its text depends on the encoding that the user chose,
/// and it may be one file for each group, or one document for many inputs.
pub(crate) struct Flagstat {
    options: FlagstatOptions,
    /// One report for each group of the input or, if the input was saved reports, each of those.
    separate: Vec<FlagReport>,
    /// The reports that have been added up, and the number of records in them.
    sum: NamedCounts,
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

    /// Returns the sum of all the reports under `name`: one report, or one for each group.
    pub(crate) fn into_sum(mut self, name: &Name) -> Result<Vec<FlagReport>> {
        self.add_to_sum(Vec::new())?;
        Ok(reports_of(self.sum, name, &self.options))
    }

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

fn reports_of(groups: NamedCounts, file: &Name, options: &FlagstatOptions) -> Vec<FlagReport> {
    let report = |(group, counts)| FlagReport {
        file: file.clone(),
        group: options.group_by.and(Some(group)),
        counts,
    };
    groups.into_list(options).into_iter().map(report).collect()
}
