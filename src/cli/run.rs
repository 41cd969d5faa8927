//! The main job: count each input, write the reports, check the gates.

use super::{
    Status,
    args::Args,
    inputs::{Inputs, Kind, Subject},
    missing,
    output::{self, Destination},
    progress::Display,
    reading::{Counted, Reading},
    say,
};
use crate::{
    Counter, Progress,
    error::{Result, Warning},
    input::Location,
    reports::flagstat::write::Report,
};

pub(super) fn run(args: &Args, inputs: &Inputs) -> Result<Status> {
    let progress = Progress::new();
    let counter = args.counter()?.progress(&progress);
    let mut run = Run {
        args,
        inputs,
        counter: &counter,
        destination: Destination::prepare(args, inputs)?,
        gathered: Some(Vec::new()),
        has_reports: false,
        has_failures: false,
        gate_failures: Vec::new(),
    };

    let Inputs { locations, subjects, .. } = inputs;
    let mut subjects = subjects.iter().peekable();
    Display::during(args.progress, &progress, locations, |display| {
        Reading { args, counter: &counter, display, inputs }.schedule().run(|index, counted| {
            run.gather(counted, index, &locations[index], display);
            // The last waits until the progress bar is gone.
            let is_done = |it: &&Subject| it.inputs.end == index + 1 && index + 1 < locations.len();
            subjects.next_if(is_done).map_or(Ok(()), |subject| run.deliver(subject, display))
        })
    })?;
    subjects.try_for_each(|subject| run.deliver(subject, &Display::hidden()))?;
    run.finish()
}

struct Run<'a> {
    args: &'a Args,
    inputs: &'a Inputs,
    counter: &'a Counter,
    destination: Destination<'a>,
    /// The present subject's reports so far, unless one of its inputs has failed.
    gathered: Option<Vec<Report>>,
    has_reports: bool,
    has_failures: bool,
    gate_failures: Vec<String>,
}

impl Run<'_> {
    fn gather(&mut self, counted: Counted, index: usize, location: &Location, display: &Display) {
        match counted {
            Ok((mut reports, warnings)) => {
                let is_shown = |warning: &&Warning| {
                    self.args.shows_warnings()
                        && (self.args.uses_flagstat() || **warning != Warning::MateFlagsStoredApart)
                };
                for warning in warnings.iter().filter(is_shown) {
                    display.say(format_args!("{}: warning: {warning}", location.describe()));
                }
                match &mut self.gathered {
                    Some(gathered) if gathered.is_empty() => *gathered = reports,
                    Some(gathered) => gathered.append(&mut reports),
                    None => {}
                }
            }
            Err(error) => {
                self.gathered = None;
                display.say(missing::name_the_input(error, index, location));
            }
        }
    }

    fn deliver(&mut self, subject: &Subject, display: &Display) -> Result<()> {
        let Self { args, counter, .. } = *self;
        let warn = |text: &str| warn(args, display, text);
        let reports = self.gathered.replace(Vec::new()).and_then(|reports| match subject.kind {
            Kind::Input => Some(reports),
            Kind::Sum | Kind::Sample => {
                let sum = counter.sum(reports, &subject.name);
                sum.map_err(|error| display.say(error.at(&subject.name))).ok()
            }
        });
        let Some(reports) = reports else {
            self.has_failures = true;
            self.destination.pass_over(subject, &warn);
            return Ok(());
        };
        self.has_reports = true;
        reports.iter().for_each(|report| self.check_gates(report));
        reports.iter().try_for_each(|report| output::write_parts(args, self.inputs, report))?;
        let added = match self.destination.may_be_terminal() {
            true => display.interrupt(|| self.destination.add(subject, reports, &|_| ())),
            false => self.destination.add(subject, reports, &warn),
        };
        match added {
            Err(error) if self.destination.has_separate_files() => {
                self.has_failures = true;
                display.say(error);
                Ok(())
            }
            added => added,
        }
    }

    fn check_gates(&mut self, Report { file, group, counts, .. }: &Report) {
        for failure in self.args.gates.iter().filter_map(|gate| gate.failure(counts)) {
            self.gate_failures.push(match group {
                Some(group) => format!("{file}: group {group}: {failure}"),
                None => format!("{file}: {failure}"),
            });
        }
    }

    fn finish(self) -> Result<Status> {
        self.destination
            .finish(self.has_reports, &|text| warn(self.args, &Display::hidden(), text))?;
        self.gate_failures.iter().for_each(say);
        Ok(match (self.has_failures, self.gate_failures.is_empty()) {
            (true, _) => Status::Failure,
            (false, false) => Status::AssertionFailed,
            (false, true) => Status::Success,
        })
    }
}

fn warn(args: &Args, display: &Display, text: &str) {
    if args.shows_warnings() {
        display.say(format_args!("warning: {text}"));
    }
}
