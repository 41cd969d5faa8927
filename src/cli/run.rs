//! Carries out a [`Request`]: counts each input, writes the reports, and checks the gates, which
//! are the tests of `--assert`.
//!
//! Reports are written for each [`Subject`], which is a single input, a sample of a sample sheet,
//! or the sum of all inputs. If an input fails, its subject gets no report, and the run goes on.
//! `qc` also gives each subject a row in its summary, whether it fails or not.

use std::{
    io::{self, IsTerminal},
    mem,
};

use super::{
    Status,
    destination::Destination,
    inputs::{Kind, Subject},
    missing,
    progress::Display,
    reading::{Counted, Reading},
    request::{Request, SummaryForm},
    rows::Rows,
    say,
};
use crate::{
    Metrics, Progress, Row,
    error::{Error, Result},
    records::Admitted,
    reports::{Results, flagstat::FlagReport},
};

/// Counts all the inputs of `request` and writes their reports. Returns the exit status.
pub(super) fn run(request: &Request) -> Result<Status> {
    // Open the FASTA of -r now, so that a problem with it is reported once and not for each input.
    let catalog = &request.counter.cram.catalog;
    catalog.last.as_deref().map(|name| catalog.open(name)).transpose()?;

    let (locations, subjects) = (&request.inputs.locations, &request.inputs.subjects);
    let (destination, streamed) =
        Destination::prepare(request, &|text| warn(request, &Display::hidden(), text))?;
    let mut run = Run {
        request,
        destination,
        admitted: request.counter.admitted(),
        subject: 0,
        sum: None,
        errors: Vec::new(),
        warnings: Vec::new(),
        rows: request.qc.as_ref().map(|_| Rows::new(request)),
        has_reports: false,
        has_failures: false,
        gate_failures: Vec::new(),
    };
    let progress = &Progress::new();
    Display::during(request.settings.progress, progress, locations, |display| {
        Reading { request, display, progress, streamed: &streamed }.schedule().run(
            |index, counted| {
                run.add(index, counted, display);
                // A subject is written as soon as its last input is counted. The final subject is left
                // until the progress bar has been cleared.
                let is_due =
                    subjects[run.subject].inputs.end == index + 1 && index + 1 < locations.len();
                if is_due { run.deliver(display) } else { Ok(()) }
            },
        )
    })?;
    run.deliver(&Display::hidden())?;
    run.finish()
}

/// The state of a run, which receives the results of the inputs in order.
struct Run<'a> {
    request: &'a Request,
    destination: Destination<'a>,
    admitted: Admitted,
    /// The index of the subject whose inputs are being counted.
    subject: usize,
    /// The sum of that subject's inputs so far, or `None` if none has been counted yet.
    sum: Option<Results>,
    /// The error messages of that subject. The subject has failed if there are any.
    errors: Vec<String>,
    /// The warnings about that subject's inputs.
    warnings: Vec<String>,
    /// The summary so far, if this is a run of `qc`.
    rows: Option<Rows<'a>>,
    /// Whether any subject has been counted successfully.
    has_reports: bool,
    /// Whether any subject could not be counted or written.
    has_failures: bool,
    /// A message for each failed test of `--assert`. They are printed at the end of the run.
    gate_failures: Vec<String>,
}

impl Run<'_> {
    /// Prints the error or the warnings of input `index`, and adds its results to the subject's
    /// sum. Adding them at once means that many inputs take no more memory than one.
    fn add(&mut self, index: usize, counted: Counted, display: &Display) {
        let Request { inputs, settings, .. } = self.request;
        let location = &inputs.locations[index];
        let (mut results, warnings) = match counted {
            Ok(Some(counted)) => counted,
            // The cause was printed when the input's files were refused.
            Ok(None) => {
                return self.errors.push("the files for its reports cannot be written".into());
            }
            Err(error) => {
                return self.fail(missing::name_the_input(error, index, location), display);
            }
        };
        for warning in warnings {
            if settings.shows_warnings() {
                display.say(format_args!("{}: warning: {warning}", location.describe()));
            }
            self.warnings.push(warning.to_string());
        }
        let warn = |text: &str| warn(self.request, display, text);
        if let Err(error) = self.destination.add_lane(index, &mut results, &warn) {
            self.fail(error, display);
        }
        match &mut self.sum {
            _ if !self.errors.is_empty() => {}
            None => self.sum = Some(results),
            Some(sum) => {
                if let Err(error) = sum.add(results) {
                    self.fail(error.at(&inputs.subjects[self.subject].name), display);
                }
            }
        }
    }

    /// Prints `error`, and notes that the current subject has failed.
    fn fail(&mut self, error: Error, display: &Display) {
        display.say(&error);
        self.errors.push(error.to_string());
    }

    /// Checks the gates and writes the reports of the current subject, and moves on to the next
    /// subject. An error from this function ends the run.
    fn deliver(&mut self, display: &Display) -> Result<()> {
        let (request, number) = (self.request, self.subject);
        let subject = &request.inputs.subjects[number];
        self.subject += 1;
        let mut sum = self.sum.take().filter(|_| self.errors.is_empty());
        let mut warnings = mem::take(&mut self.warnings);
        if let Some(rows) = &mut self.rows
            && let Some(samples) = sum.as_mut().and_then(|it| it.saved_samples.take())
        {
            match rows.add_saved(samples) {
                Ok(()) => return Ok(()),
                Err(error) => self.fail(error.at(&subject.name), display),
            }
            sum = None;
        }
        let finished = sum.and_then(|mut results| {
            let reports = take_flag_reports(&mut results, subject);
            Some((
                reports.map_err(|error| self.fail(error.at(&subject.name), display)).ok()?,
                results,
            ))
        });
        let mut metrics = None;
        if let Some((reports, results)) = finished {
            let say = |text: &str| {
                if request.settings.shows_warnings() {
                    display.say(text)
                }
            };
            match &self.rows {
                Some(rows) => {
                    metrics =
                        Some(rows.measure(subject, (&reports, &results), &self.admitted, &say));
                    if let Some(warning) = Metrics::warning(&results) {
                        say(&format!("{}: warning: {warning}", subject.name));
                        warnings.push(warning.to_string());
                    }
                }
                None => reports.iter().for_each(|report| self.check_gates(report, &say)),
            }
            self.write(number, (reports, results), display)?;
        } else {
            self.destination.pass_over(number);
        }
        let errors = mem::take(&mut self.errors);
        self.has_failures |= !errors.is_empty();
        if let Some(rows) = &mut self.rows {
            rows.add(subject, metrics.filter(|_| errors.is_empty()).ok_or(errors), warnings);
        }
        Ok(())
    }

    /// Writes the reports of subject `number`. An error from this function ends the run.
    fn write(
        &mut self,
        number: usize,
        (reports, mut results): (Vec<FlagReport>, Results),
        display: &Display,
    ) -> Result<()> {
        let (request, may_be_terminal) = (self.request, self.destination.may_be_terminal());
        self.has_reports = true;
        let add = |display| {
            self.destination
                .add(number, reports, &mut results, &|text| warn(request, display, text))
        };
        let hidden = &Display::hidden();
        let added = match may_be_terminal {
            // `interrupt` holds the progress bar's lock while it hides the bar, so a warning from
            // inside it must not try to hide the bar again.
            true => display.interrupt(|| add(hidden)),
            false => add(display),
        };
        match added {
            // The run goes on, because the other subjects have their own files, which may be writable.
            Err(error) if request.output_dir.is_some() => {
                self.fail(error, display);
                Ok(())
            }
            added => added,
        }
    }

    fn check_gates(&mut self, FlagReport { file, group, counts }: &FlagReport, say: &dyn Fn(&str)) {
        let place =
            group.as_ref().map_or(file.to_string(), |group| format!("{file}: group {group}"));
        let duplicates =
            counts.stats.passed(Row::Duplicates) + counts.stats.failed(Row::Duplicates);
        for gate in &self.request.gates {
            match gate.failure_of_flags(counts, &self.admitted) {
                Some(failure) => self.gate_failures.push(format!("{place}: {failure}")),
                // It is usual for a small group to have no duplicates.
                None if duplicates == 0 && group.is_none() && counts.stats.records() > 0 => {
                    gate.warning_if_none_marked()
                        .inspect(|text| say(&format!("{place}: warning: {text}")));
                }
                None => {}
            }
        }
    }

    /// Completes the output, prints the failed assertions, and returns the exit status.
    fn finish(mut self) -> Result<Status> {
        let warn = |text: &str| warn(self.request, &Display::hidden(), text);
        if let Some(mut rows) = self.rows {
            rows.pass_on_saved_gates(&|text| say(text));
            (self.has_failures, self.gate_failures) =
                (rows.has_errors(), rows.assertion_messages());
            let (summary, file_names) = rows.finish(&warn);
            self.destination.add_summary(&summary, &file_names, &warn)?;
        }
        self.destination.finish(self.has_reports, &warn)?;
        // The summary on a terminal lists the failed gates, so they are not printed a second time.
        let is_on_screen =
            self.request.qc.as_ref().is_some_and(|qc| qc.form == Some(SummaryForm::Screen))
                && self.request.output.is_none()
                && io::stdout().is_terminal();
        self.gate_failures.iter().filter(|_| !is_on_screen).for_each(say);
        Ok(match (self.has_failures, self.gate_failures.is_empty()) {
            (true, _) => Status::Failure,
            (false, false) => Status::AssertionFailed,
            (false, true) => Status::Success,
        })
    }
}

/// Takes flagstat's reports out of `results`. A single input keeps its reports as they were counted
/// or saved. For a sample or a sum, they are added up under the subject's name.
fn take_flag_reports(results: &mut Results, subject: &Subject) -> Result<Vec<FlagReport>> {
    match (results.flagstat.take(), subject.kind) {
        (None, _) => Ok(Vec::new()),
        (Some(flagstat), Kind::Input) => Ok(flagstat.into_reports()),
        (Some(flagstat), Kind::Sum | Kind::Sample) => flagstat.into_sum(&subject.name),
    }
}

fn warn(request: &Request, display: &Display, text: &str) {
    if request.settings.shows_warnings() {
        display.say(format_args!("warning: {text}"));
    }
}
