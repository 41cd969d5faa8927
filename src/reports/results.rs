//! The outcome of each request, for one input or for the sum of several.

use std::{
    any::Any,
    io::{self, Write},
};

use super::{
    erased::{AnyRequest, unbox},
    metric::{Measurements, Missing},
    request::{Label, Report, ReportFile, Request},
    requests::{Listed, Necessity, Requests, excuse},
};
use crate::{error::Result, name::Name, output::WrittenFile, records::Shortfall};

pub(crate) struct Results {
    pub(super) outcomes: Vec<RequestOutcome>,
    /// The files that the sinks have written, which have yet to be committed.
    pub(crate) streamed: Vec<WrittenFile>,
    pub(super) outlasts_failures: bool,
}

pub(super) struct RequestOutcome {
    listed: Listed,
    /// A report is kept in spite of a `cause` if it [can still give some metrics](Report::go_without).
    report: Option<Box<dyn Report>>,
    /// Why the request has failed, as a clause that can follow "since".
    pub(super) cause: Option<String>,
}

impl RequestOutcome {
    pub(super) fn new(listed: &Listed, report: Result<Box<dyn Report>, String>) -> Self {
        Self { listed: listed.clone(), cause: report.as_ref().err().cloned(), report: report.ok() }
    }

    pub(super) fn go_without(&mut self, shortfall: &Shortfall) {
        if self.report.as_ref().is_some_and(|report| report.applies()) {
            self.cause.get_or_insert_with(|| shortfall.cause().into());
            self.report.take_if(|report| !report.go_without(shortfall));
        }
    }

    fn has<R: Report>(&self) -> bool {
        self.complete().is_some_and(|report| (report as &dyn Any).is::<R>())
    }

    fn complete(&self) -> Option<&dyn Report> {
        self.report.as_deref().filter(|_| self.cause.is_none())
    }
}

impl Results {
    /// Returns results in which each of `requests` has failed for `cause`.
    pub(crate) fn failed(requests: &Requests, cause: &str) -> Self {
        let outcomes =
            requests.0.iter().map(|it| RequestOutcome::new(it, Err(cause.into()))).collect();
        Self { outcomes, streamed: Vec::new(), outlasts_failures: requests.outlasts_failures() }
    }

    /// Gives the request of the type `R`, if there is one, a report that was not counted from records.
    pub(crate) fn set<R: Request>(&mut self, report: R::Report) {
        if let Some(outcome) =
            self.outcomes.iter_mut().find(|it| (&*it.listed.request as &dyn Any).is::<R>())
        {
            outcome.report = Some(Box::new(report));
            outcome.cause = None;
        }
    }

    /// Returns these results after [`Self::set`].
    pub(crate) fn with<R: Request>(mut self, report: R::Report) -> Self {
        self.set::<R>(report);
        self
    }

    /// Adds the results of a further input. A request that has failed for either has failed for the sum.
    pub(crate) fn add(&mut self, other: Self) -> Result<()> {
        self.streamed.extend(other.streamed);
        for (ours, theirs) in self.outcomes.iter_mut().zip(other.outcomes) {
            ours.cause = ours.cause.take().or(theirs.cause);
            if let Some((mut sum, report)) = ours.report.take().zip(theirs.report) {
                match excuse(
                    ours.listed.request.add_any(&mut *sum, report),
                    self.outlasts_failures,
                )? {
                    Ok(()) => ours.report = Some(sum),
                    Err(cause) => ours.cause = Some(cause),
                }
            }
        }
        Ok(())
    }

    /// Gives the sum of a sample's lanes the `joint` reports on them, in place of those that do not add up.
    pub(crate) fn add_joint(&mut self, joint: Self) {
        self.outcomes.retain(|it| !it.listed.request.needs_all_lanes());
        self.outcomes.extend(joint.outcomes);
        self.streamed.extend(joint.streamed);
    }

    pub(crate) fn name_sum(&mut self, name: &Name) -> Result<()> {
        self.outcomes.iter_mut().flat_map(|it| &mut it.report).try_for_each(|it| it.name_sum(name))
    }

    pub(crate) fn get<R: Report>(&self) -> Option<&R> {
        self.outcomes.iter().find_map(|it| (it.complete()? as &dyn Any).downcast_ref())
    }

    /// Removes and returns the first report of the type `R`.
    pub(crate) fn take<R: Report>(&mut self) -> Option<R> {
        self.outcomes.iter_mut().find(|it| it.has::<R>())?.report.take().map(|it| unbox(it))
    }

    /// Returns each request of this `necessity` that has failed, with the cause.
    pub(crate) fn failures(
        &self,
        necessity: Necessity,
    ) -> impl Iterator<Item = (&dyn AnyRequest, &str)> {
        let outcomes = self.outcomes.iter().filter(move |it| it.listed.necessity == necessity);
        outcomes.filter_map(|it| Some((&*it.listed.request, it.cause.as_deref()?)))
    }

    pub(crate) fn labels(&self) -> Vec<Label> {
        self.outcomes.iter().filter_map(RequestOutcome::complete).flat_map(Report::labels).collect()
    }

    /// Returns a function that writes the text of `file`, unless its request has failed.
    pub(crate) fn writer_of(
        &self,
        file: ReportFile,
    ) -> Option<impl FnOnce(&mut dyn Write) -> io::Result<()>> {
        let outcome = self
            .outcomes
            .iter()
            .find(|it| it.listed.request.suffixes().iter().any(|own| own == file.suffix))?;
        let report = outcome.complete().filter(|it| it.has_file())?;
        Some(move |out: &mut dyn Write| outcome.listed.request.write_any(report, file, out))
    }

    pub(crate) fn measure(&self, measurements: &mut Measurements) {
        for RequestOutcome { listed, report, cause } in &self.outcomes {
            let report = report
                .as_deref()
                .ok_or_else(|| Missing::Unknown(cause.clone().unwrap_or_default()));
            listed.request.measure_any(report, measurements);
        }
    }
}
