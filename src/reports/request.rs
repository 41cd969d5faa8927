//! What a report must provide so that a pass can compute it.

use std::{
    any::Any,
    fmt::Debug,
    io::{self, Write},
    panic::RefUnwindSafe,
};

use super::metric::{Measurements, Missing};
use crate::{
    error::Result,
    name::Name,
    output::{ClaimedFiles, WrittenFile},
    parallel::Pool,
    pospopcnt::Kernel,
    records::{Shortfall, Sink},
    reference::Catalog,
};

/// What a request may need to know about one pass over one input.
pub(crate) struct Pass<'a> {
    /// The input's name, without any secrets of a URL.
    pub(crate) file: &'a Name,
    pub(crate) kernel: Kernel,
    pub(crate) pool: &'a Pool,
    /// The paths for the [`Request::streamed_suffixes`]. A file that has no path here is not written.
    pub(crate) files: ClaimedFiles,
    /// Opens each FASTA file once for the whole run.
    pub(crate) catalog: &'a Catalog,
}

/// A report that is asked for, with its options. The `Self: Sized` bounds let a list hold requests of
/// different types.
pub(crate) trait Request: Any + Debug + Send + Sync + RefUnwindSafe {
    /// What counts the records.
    type Sink: Sink + 'static
    where
        Self: Sized;
    type Report: Report
    where
        Self: Sized;

    /// Returns the report's name in messages.
    fn name(&self) -> String;

    /// Returns what is added to a sample's name to name each file that [`Self::write`] writes.
    fn suffixes(&self) -> Vec<String> {
        Vec::new()
    }

    /// Returns the suffix of each file that the sink itself writes, while the input is read.
    fn streamed_suffixes(&self) -> Vec<String> {
        Vec::new()
    }

    /// Returns the suffixes that a run with other options could have written, and so left behind.
    fn possible_suffixes(&self) -> Vec<String> {
        self.suffixes()
    }

    /// Returns whether the sink may turn out not to [read](Sink::reads_reference) every reference.
    fn may_skip_references(&self) -> bool {
        false
    }

    /// Returns whether the reports on a sample's files do not add up, so that the sink needs the records of
    /// all those files in one order. It is then given only the records that have a position.
    fn needs_all_lanes(&self) -> bool {
        false
    }

    /// Returns the sink for one input.
    fn start(&self, pass: &Pass) -> Result<Self::Sink>
    where
        Self: Sized;

    /// Returns the report, once the sink has been given the whole input. Adds any streamed files to `written`.
    fn finish(
        &self,
        sink: Self::Sink,
        pass: &Pass,
        written: &mut Vec<WrittenFile>,
    ) -> Result<Self::Report>
    where
        Self: Sized;

    /// Writes the text of `file`.
    fn write(
        &self,
        _report: &Self::Report,
        _file: ReportFile,
        _out: &mut dyn Write,
    ) -> io::Result<()>
    where
        Self: Sized,
    {
        Ok(())
    }

    /// Adds the request's metrics to `measurements`. They must be the same metrics if there is no report.
    fn measure(&self, _report: Result<&Self::Report, Missing>, _measurements: &mut Measurements)
    where
        Self: Sized,
    {
    }
}

/// The result of a [`Request`], for one input or for the sum of several.
pub(crate) trait Report: Any + Send {
    /// Adds the report on a further input. Only a report that [does not add up](Request::needs_all_lanes)
    /// may leave this out, since nothing reads its sum.
    fn add(&mut self, _other: Self) -> Result<()>
    where
        Self: Sized,
    {
        Ok(())
    }

    /// Returns false if the report means nothing for this input. It then lacks nothing, and has no files.
    fn applies(&self) -> bool {
        true
    }

    /// Returns whether [`Request::write`] has anything to write for this report.
    fn has_file(&self) -> bool {
        self.applies()
    }

    /// Completes a sum, and gives it the name of its sample.
    fn name_sum(&mut self, _name: &Name) -> Result<()> {
        Ok(())
    }

    /// Notes that the records lacked data that the sink wanted. The report's files are then not written.
    /// Returns whether the report can still give some metrics.
    fn go_without(&mut self, _shortfall: &Shortfall) -> bool {
        false
    }

    /// Returns a label for each part of the report, if its content decides the names of its files.
    fn labels(&self) -> Vec<Label> {
        Vec::new()
    }
}

/// What the files of a report are named after.
pub(crate) struct Label {
    /// The name of an input or of a sample.
    pub(crate) file: Name,
    pub(crate) group: Option<Name>,
}

/// One of the files of a report.
#[derive(Clone, Copy)]
pub(crate) struct ReportFile<'a> {
    /// One of the [`Request::suffixes`].
    pub(crate) suffix: &'a str,
    /// The place of the file's part among the [`Report::labels`], or `None` for the whole report.
    pub(crate) part: Option<usize>,
    /// The file's name without the suffix, which is the name by which MultiQC knows the sample.
    pub(crate) sample: &'a str,
}

impl<'a> ReportFile<'a> {
    pub(crate) fn whole(suffix: &'a str) -> Self {
        Self { suffix, part: None, sample: "" }
    }
}

/// A report that is `None` does not apply.
impl<R: Report> Report for Option<R> {
    fn add(&mut self, other: Self) -> Result<()> {
        self.as_mut().zip(other).map_or(Ok(()), |(ours, theirs)| ours.add(theirs))
    }

    fn applies(&self) -> bool {
        self.is_some()
    }
}
