//! Lets a *lenient* pass go on without a report that its input cannot give, such as the depth of a
//! file that proves not to be sorted. The passes of `qc` are lenient, so that a sample keeps its other metrics.
//!
//! A report says that it cannot go on by failing with [`ErrorKind::Unsupported`]. Any other error,
//! such as damage or a full disk, still fails the whole input.

use std::sync::{Arc, Mutex};

use crate::{
    error::{ErrorKind, Result},
    parallel::lock,
};

/// A report that is left out.
#[derive(Clone)]
pub(crate) struct Omission {
    /// The report's [name](super::report::Report::NAME).
    pub(crate) report: &'static str,
    /// Why it is left out, as a clause that can follow "since".
    pub(crate) cause: String,
}

/// The reports that are left out so far. A clone shares the list, so that a worker's fork of a sink
/// learns when the main sink has given up. The default allows no omission, and costs nothing.
#[derive(Clone, Default)]
pub(crate) struct Omissions(Option<Arc<Mutex<Vec<Omission>>>>);

impl Omissions {
    pub(super) fn new(is_lenient: bool) -> Self {
        Self(is_lenient.then(Arc::default))
    }

    pub(super) fn are_allowed(&self) -> bool {
        self.0.is_some()
    }

    /// Notes that `report` is left out. Only the first cause for each report is kept.
    pub(super) fn add(&mut self, report: &'static str, cause: String) {
        let mut list = lock(self.0.get_or_insert_default());
        if list.iter().all(|omission| omission.report != report) {
            list.push(Omission { report, cause });
        }
    }

    pub(crate) fn list(&self) -> Vec<Omission> {
        self.0.as_ref().map_or(Vec::new(), |list| lock(list).clone())
    }

    /// Returns why `report` is left out, or `None` if it is not.
    pub(crate) fn cause(&self, report: &str) -> Option<String> {
        lock(self.0.as_ref()?).iter().find(|it| it.report == report).map(|it| it.cause.clone())
    }

    /// Returns the value of `result`, or `None` if its error only means that `report` is left out.
    pub(super) fn excuse<T>(
        &mut self,
        report: &'static str,
        result: Result<T>,
    ) -> Result<Option<T>> {
        match result {
            Err(error) if self.are_allowed() && error.kind() == ErrorKind::Unsupported => {
                self.add(report, error.to_string());
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// Calls `step` on the sink of `report`. The sink is dropped if the report has been left out already,
    /// or if `step` fails with an error that [`Self::excuse`] accepts.
    pub(super) fn attempt<S>(
        &mut self,
        (report, sink): (&'static str, &mut Option<S>),
        step: impl FnOnce(&mut S) -> Result<()>,
    ) -> Result<()> {
        if let Some(own) = sink
            && (self.cause(report).is_some() || self.excuse(report, step(own))?.is_none())
        {
            *sink = None;
        }
        Ok(())
    }
}
