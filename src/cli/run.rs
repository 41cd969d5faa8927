//! Carries out a [`Request`]: counts each input, writes the reports, and checks the gates, which
//! are the tests of `--assert`.
//!
//! Reports are written for each [`Subject`], which is a single input, a sample of a sample sheet,
//! or the sum of all inputs. If an input fails, its subject gets no report, and the run goes on.

use std::mem;

use super::{
    Status,
    destination::Destination,
    inputs::{Kind, Subject},
    missing,
    progress::Display,
    reading::{Counted, Reading},
    request::Request,
    say,
};
use crate::{
    Progress,
    error::{Error, Result},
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
        subject: 0,
        sum: None,
        errors: Vec::new(),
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
    /// The index of the subject whose inputs are being counted.
    subject: usize,
    /// The sum of that subject's inputs so far, or `None` if none has been counted yet.
    sum: Option<Results>,
    /// Why that subject has failed. It is empty if the subject has not.
    errors: Vec<String>,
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
        let (results, warnings) = match counted {
            Ok(Some(counted)) => counted,
            // The cause was printed when the input's files were refused.
            Ok(None) => {
                return self.errors.push("the files for its reports cannot be written".into());
            }
            Err(error) => {
                return self.fail(missing::name_the_input(error, index, location), display);
            }
        };
        for warning in warnings.iter().filter(|_| settings.shows_warnings()) {
            display.say(format_args!("{}: warning: {warning}", location.describe()));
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
        let (subject, warn) =
            (&request.inputs.subjects[number], |text: &str| warn(request, display, text));
        self.subject += 1;
        let finished = self.sum.take().filter(|_| mem::take(&mut self.errors).is_empty()).and_then(
            |mut results| {
                let reports = take_flag_reports(&mut results, subject);
                Some((reports.map_err(|error| display.say(error.at(&subject.name))).ok()?, results))
            },
        );
        let Some((reports, mut results)) = finished else {
            self.errors.clear();
            self.has_failures = true;
            self.destination.pass_over(number, &warn);
            return Ok(());
        };
        self.has_reports = true;
        reports.iter().for_each(|report| self.check_gates(report));
        let added = match self.destination.may_be_terminal() {
            // `interrupt` holds the progress bar's lock while it hides the bar, so a warning from
            // inside it must not try to hide the bar again.
            true => display.interrupt(|| {
                self.destination.add(number, reports, &mut results, &|text| {
                    self::warn(request, &Display::hidden(), text)
                })
            }),
            false => self.destination.add(number, reports, &mut results, &warn),
        };
        match added {
            // The run goes on, because the other subjects have their own files, which may be
            // writable.
            Err(error) if request.output_dir.is_some() => {
                self.has_failures = true;
                display.say(error);
                Ok(())
            }
            added => added,
        }
    }

    fn check_gates(&mut self, FlagReport { file, group, counts }: &FlagReport) {
        for failure in self.request.gates.iter().filter_map(|gate| gate.failure_of_flags(counts)) {
            self.gate_failures.push(match group {
                Some(group) => format!("{file}: group {group}: {failure}"),
                None => format!("{file}: {failure}"),
            });
        }
    }

    /// Completes the output, prints the failed assertions, and returns the exit status.
    fn finish(self) -> Result<Status> {
        self.destination
            .finish(self.has_reports, &|text| warn(self.request, &Display::hidden(), text))?;
        self.gate_failures.iter().for_each(say);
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
