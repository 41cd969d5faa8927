//! Carries out a [`Run`]: counts each input, has the results reviewed, and writes the reports.
//!
//! Reports are written for each [subject](super::inputs::Subject), which is a single input, a sample of a
//! sample sheet, or the sum of all inputs. If an input fails, its subject gets no report, and the run goes on.

use std::{fmt, mem};

use super::{
    Status,
    destination::Destination,
    inputs::SubjectKind,
    missing,
    progress::Display,
    reading::{Counted, Joint, Reading},
    review::{Ending, Review},
    run::Run,
    say,
};
use crate::{
    Progress,
    counter::Found,
    error::{Error, Result, Warning},
    reports::{Necessity, Results},
};

/// Counts all the inputs of `run` and writes their reports. Returns the exit status.
pub(super) fn carry_out(run: &Run, mut review: Box<dyn Review>) -> Result<Status> {
    // Open the FASTA of -r now, so that a problem with it is reported once and not for each input.
    let catalog = &run.counter.cram.catalog;
    catalog.last.as_deref().map(|name| catalog.open(name)).transpose()?;

    let (locations, subjects) = (&run.inputs.locations, &run.inputs.subjects);
    let warn = &|text: &str| warn(run, &Display::hidden(), text);
    let (mut destination, mut streamed) = Destination::prepare(run, warn)?;
    review.prepare(run, &mut destination, &mut streamed, warn)?;
    let (subject, state) = (0, SubjectState::default());
    let mut delivery = Delivery {
        run,
        destination,
        review,
        subject,
        state,
        has_reports: false,
        has_failures: false,
    };
    let progress = &Progress::new();
    Display::during(run.settings.progress, progress, locations, |display| {
        let reading = Reading::new(run, display, progress, &streamed);
        reading.schedule().run(|index, counted| {
            delivery.add(index, counted, display);
            let is_complete = subjects[delivery.subject].inputs.end == index + 1;
            if is_complete && let Some(joint) = reading.take_joint() {
                delivery.add_joint(joint, display);
            }
            // A subject is written as soon as its last input is counted. The final subject is left
            // until the progress bar has been cleared.
            let is_due = is_complete && index + 1 < locations.len();
            if is_due { delivery.deliver(display) } else { Ok(()) }
        })
    })?;
    delivery.deliver(&Display::hidden())?;
    delivery.finish()
}

/// The state of a run, which receives the results of the inputs in order.
struct Delivery<'a> {
    run: &'a Run,
    destination: Destination<'a>,
    review: Box<dyn Review>,
    /// The index of the subject whose inputs are being counted.
    subject: usize,
    state: SubjectState,
    /// Whether any subject has been counted successfully.
    has_reports: bool,
    /// Whether any subject could not be counted or written.
    has_failures: bool,
}

/// What the inputs of the current subject have given so far.
#[derive(Default)]
struct SubjectState {
    /// The sum of their results, or `None` if none has been counted yet.
    sum: Option<Results>,
    /// The subject has failed if there are any errors.
    errors: Vec<String>,
    warnings: Vec<String>,
    /// Whether the subject is a saved summary, which the review has taken.
    is_saved: bool,
}

impl Delivery<'_> {
    /// Prints the error or the warnings of input `index`, and adds its results to the subject's
    /// sum. Adding them at once means that many inputs take no more memory than one.
    fn add(&mut self, index: usize, counted: Counted, display: &Display) {
        let inputs = &self.run.inputs;
        let (location, subject) = (&inputs.locations[index], &inputs.subjects[self.subject]);
        let (found, warnings) = match counted {
            Ok(Some(counted)) => counted,
            Ok(None) if self.review.keeps(self.run, subject) => return,
            // The cause was printed when the input's files were refused.
            Ok(None) => {
                return self
                    .state
                    .errors
                    .push("the files for its reports cannot be written".into());
            }
            Err(error) => {
                return self.fail(missing::name_the_input(error, index, location), display);
            }
        };
        self.note(location.describe(), warnings, display);
        let mut results = match found {
            Found::Reports(results) => results,
            Found::SavedSummary(samples) => {
                return match self.review.add_saved(self.run, subject, samples) {
                    Ok(()) => self.state.is_saved = true,
                    Err(error) => self.fail(error.at(location.describe()), display),
                };
            }
        };
        let warn = |text: &str| warn(self.run, display, text);
        if let Err(error) = self.destination.add_lane(index, &mut results, &warn) {
            self.fail(error, display);
        }
        match &mut self.state.sum {
            _ if !self.state.errors.is_empty() => {}
            None => self.state.sum = Some(results),
            Some(sum) => {
                if let Err(error) = sum.add(results) {
                    self.fail(error.at(&subject.name), display);
                }
            }
        }
    }

    /// Adds the reports that were made from all the current subject's inputs together.
    fn add_joint(&mut self, joint: Joint, display: &Display) {
        let name = &self.run.inputs.subjects[self.subject].name;
        match joint {
            Ok((results, warnings)) => {
                self.state
                    .sum
                    .iter_mut()
                    .zip([results])
                    .for_each(|(sum, joint)| sum.add_joint(joint));
                self.note(name, warnings, display);
            }
            Err(error) => self.fail(error.at(name), display),
        }
    }

    /// Prints the `warnings` about `place`, and keeps them for the review.
    fn note(&mut self, place: impl fmt::Display, warnings: Vec<Warning>, display: &Display) {
        for warning in warnings {
            if self.run.settings.shows_warnings() {
                display.say(format_args!("{place}: warning: {warning}"));
            }
            self.state.warnings.push(warning.to_string());
        }
    }

    /// Prints `error`, and notes that the current subject has failed.
    fn fail(&mut self, error: Error, display: &Display) {
        display.say(&error);
        self.state.errors.push(error.to_string());
    }

    /// Has the current subject reviewed, writes its reports, and moves on to the next subject. An error
    /// from this function ends the run.
    fn deliver(&mut self, display: &Display) -> Result<()> {
        let (run, number) = (self.run, self.subject);
        let subject = &run.inputs.subjects[number];
        self.subject += 1;
        if mem::take(&mut self.state.is_saved) {
            self.state = SubjectState::default();
            return Ok(());
        }
        // A single input keeps its reports as they were counted or saved.
        if let Some(sum) = self.state.sum.as_mut().filter(|_| subject.kind != SubjectKind::Input)
            && let Err(error) = sum.name_sum(&subject.name)
        {
            self.fail(error.at(&subject.name), display);
        }
        let say = |text: &str| _ = run.settings.shows_warnings().then(|| display.say(text));
        let mut lacks_report = false;
        match self.state.sum.take().filter(|_| self.state.errors.is_empty()) {
            Some(mut results) => {
                for (request, cause) in results.failures(Necessity::Required) {
                    display.say(format_args!(
                        "{}: there is no report of {}, since {cause}",
                        subject.name,
                        request.name()
                    ));
                    lacks_report = true;
                }
                self.review.examine(run, subject, &mut results, &say);
                self.write(number, results, display)?;
            }
            None => self.destination.pass_over(number),
        }
        let SubjectState { errors, warnings, .. } = mem::take(&mut self.state);
        self.has_failures |= lacks_report || !errors.is_empty();
        let ending = Ending {
            errors,
            warnings,
            reports: self.destination.claims.take_latest(),
            lacks_report,
        };
        if let Err(error) = self.review.conclude(run, subject, ending, &say) {
            display.say(error);
            self.has_failures = true;
        }
        Ok(())
    }

    /// Writes the reports of subject `number`. An error from this function ends the run.
    fn write(&mut self, number: usize, results: Results, display: &Display) -> Result<()> {
        let (run, may_be_terminal) = (self.run, self.destination.may_be_terminal());
        self.has_reports = true;
        let add = |display| self.destination.add(number, results, &|text| warn(run, display, text));
        let hidden = &Display::hidden();
        let added = match may_be_terminal {
            // `interrupt` holds the progress bar's lock while it hides the bar, so a warning from
            // inside it must not try to hide the bar again.
            true => display.interrupt(|| add(hidden)),
            false => add(display),
        };
        match added {
            // The run goes on, because the other subjects have their own files, which may be writable.
            Err(error) if run.output_dir.is_some() => {
                self.fail(error, display);
                Ok(())
            }
            added => added,
        }
    }

    /// Completes the output, prints the failed assertions, and returns the exit status.
    fn finish(mut self) -> Result<Status> {
        let warn = |text: &str| warn(self.run, &Display::hidden(), text);
        let judgement = self.review.finish(&mut self.destination, &warn)?;
        self.destination.finish(self.has_reports, &warn)?;
        judgement.failures.iter().filter(|_| !judgement.are_failures_shown).for_each(say);
        Ok(match (self.has_failures || judgement.has_errors, judgement.failures.is_empty()) {
            (true, _) => Status::Failure,
            (false, false) => Status::AssertionFailed,
            (false, true) => Status::Success,
        })
    }
}

fn warn(run: &Run, display: &Display, text: &str) {
    if run.settings.shows_warnings() {
        display.say(format_args!("warning: {text}"));
    }
}
