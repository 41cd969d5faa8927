//! What a run does with the results of each subject besides writing them: it tests the gates of `--assert`.

use std::path::PathBuf;

use super::{
    destination::{Destination, Streamed, Warn},
    inputs::Subject,
    run::Run,
};
use crate::{
    Metric, Row,
    error::Result,
    qc::{Sample, saved},
    records::Admitted,
    reports::{
        Results,
        flagstat::{FlagReport, Flagstat},
    },
};

/// The judge of a run's subjects. It is given each subject once, in order.
pub(super) trait Review: Send {
    /// Returns whether a gate can test `metric`.
    fn measures(&self, metric: &Metric) -> bool;

    /// Returns whether the run goes on although a list names files that do not exist.
    fn takes_missing_inputs(&self) -> bool {
        false
    }

    /// Claims any files of its own in `--output-dir`, and marks the inputs that need not be read in `streamed`.
    fn prepare(
        &mut self,
        _run: &Run,
        _destination: &mut Destination,
        _streamed: &mut Streamed,
        _warn: Warn,
    ) -> Result<()> {
        Ok(())
    }

    /// Returns whether the result of an earlier run stands for `subject`, whose inputs are therefore skipped.
    fn keeps(&self, _run: &Run, _subject: &Subject) -> bool {
        false
    }

    /// Takes a `subject` that is a saved summary.
    fn add_saved(&mut self, _run: &Run, _subject: &Subject, _samples: Vec<Sample>) -> Result<()> {
        Err(saved::only_for_the_command())
    }

    /// Looks at the `results` of a `subject` that has been counted. `say` prints a line unless warnings are off.
    fn examine(&mut self, run: &Run, subject: &Subject, results: &mut Results, say: Warn);

    /// Ends a `subject` that is not a saved summary, whether it has been examined, was kept or has failed. The run
    /// goes on after an error.
    fn conclude(
        &mut self,
        _run: &Run,
        _subject: &Subject,
        _ending: Ending,
        _say: Warn,
    ) -> Result<()> {
        Ok(())
    }

    /// Writes any output of its own, and says how the run has ended.
    fn finish(self: Box<Self>, destination: &mut Destination, warn: Warn) -> Result<Judgement>;
}

/// How a subject has ended.
pub(super) struct Ending {
    /// The subject has failed if there are any errors.
    pub(super) errors: Vec<String>,
    pub(super) warnings: Vec<String>,
    /// The absolute paths of the files that were written for the subject in a directory.
    pub(super) reports: Vec<PathBuf>,
    /// Whether the subject could not give a report that the user asked for.
    pub(super) lacks_report: bool,
}

#[derive(Default)]
pub(super) struct Judgement {
    /// Whether a sample has an error that this run has not met itself, as in a saved summary.
    pub(super) has_errors: bool,
    /// A message for each failed gate.
    pub(super) failures: Vec<String>,
    /// Whether the user has been shown those failures already.
    pub(super) are_failures_shown: bool,
}

/// The usual review, which tests each of flagstat's reports.
pub(super) struct Assertions {
    admitted: Admitted,
    failures: Vec<String>,
}

impl Assertions {
    pub(super) fn new(run: &Run) -> Self {
        Self { admitted: run.counter.admitted(), failures: Vec::new() }
    }
}

impl Review for Assertions {
    fn measures(&self, metric: &Metric) -> bool {
        metric.of_flags().is_some()
    }

    fn examine(&mut self, run: &Run, _: &Subject, results: &mut Results, say: Warn) {
        for FlagReport { file, group, counts } in
            results.get::<Flagstat>().iter().flat_map(|it| &it.separate)
        {
            let place = || {
                group.as_ref().map_or(file.to_string(), |group| format!("{file}: group {group}"))
            };
            let duplicates =
                counts.stats.passed(Row::Duplicates) + counts.stats.failed(Row::Duplicates);
            for gate in &run.gates {
                match gate.failure_of_flags(counts, &self.admitted) {
                    Some(failure) => self.failures.push(format!("{}: {failure}", place())),
                    // It is usual for a small group to have no duplicates.
                    None if duplicates == 0 && group.is_none() && counts.stats.records() > 0 => {
                        gate.warning_if_none_marked()
                            .inspect(|text| say(&format!("{}: warning: {text}", place())));
                    }
                    None => {}
                }
            }
        }
    }

    fn finish(self: Box<Self>, _: &mut Destination, _: Warn) -> Result<Judgement> {
        Ok(Judgement { failures: self.failures, ..Judgement::default() })
    }
}

/// A run with its review, which is all that a command line asks for.
pub(super) struct ReviewedRun {
    pub(super) run: Run,
    pub(super) review: Box<dyn Review>,
}

impl From<Run> for ReviewedRun {
    fn from(run: Run) -> Self {
        Self { review: Box::new(Assertions::new(&run)), run }
    }
}
