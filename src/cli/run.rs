//! The main job: count each input, write the reports, and check the gates.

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
    error::Result,
    reports::{Results, flagstat::FlagReport},
};

pub(super) fn run(request: &Request) -> Result<Status> {
    // A FASTA for -r that cannot be used is reported once, and not for each input.
    let catalog = &request.counter.cram.catalog;
    catalog.last.as_deref().map(|name| catalog.open(name)).transpose()?;

    let (locations, subjects) = (&request.inputs.locations, &request.inputs.subjects);
    let mut destination =
        Destination::prepare(request, &|text| warn(request, &Display::hidden(), text))?;
    let mut is_refused = vec![false; locations.len()];
    for (subject, error) in destination.take_refusals() {
        say(error);
        is_refused[subjects[subject].inputs.clone()].fill(true);
    }
    let mut run = Run {
        request,
        destination,
        subject: 0,
        sum: Some(Results::default()),
        has_reports: false,
        has_failures: false,
        gate_failures: Vec::new(),
    };
    let progress = &Progress::new();
    Display::during(request.settings.progress, progress, locations, |display| {
        Reading { request, display, progress, is_refused }.schedule().run(|index, counted| {
            run.add(index, counted, display);
            // The last subject waits until the progress bar is gone.
            let is_due =
                subjects[run.subject].inputs.end == index + 1 && index + 1 < locations.len();
            if is_due { run.deliver(display) } else { Ok(()) }
        })
    })?;
    run.deliver(&Display::hidden())?;
    run.finish()
}

struct Run<'a> {
    request: &'a Request,
    destination: Destination<'a>,
    /// The number of the subject whose inputs are being counted.
    subject: usize,
    /// The sum of that subject's inputs so far, or `None` if one of them has failed.
    sum: Option<Results>,
    has_reports: bool,
    has_failures: bool,
    gate_failures: Vec<String>,
}

impl Run<'_> {
    /// Adds the results of input `index` to the sum at once, so that many inputs take no more memory than one.
    fn add(&mut self, index: usize, counted: Counted, display: &Display) {
        let Request { inputs, settings, .. } = self.request;
        let location = &inputs.locations[index];
        let counted =
            counted.map_err(|error| display.say(missing::name_the_input(error, index, location)));
        let Ok(Some((results, warnings))) = counted else {
            self.sum = None;
            return;
        };
        for warning in warnings.iter().filter(|_| settings.shows_warnings()) {
            display.say(format_args!("{}: warning: {warning}", location.describe()));
        }
        if let Some(Err(error)) = self.sum.as_mut().map(|sum| sum.add(results)) {
            display.say(error.at(&inputs.subjects[self.subject].name));
            self.sum = None;
        }
    }

    /// Writes the reports of the present subject, and moves on to the next.
    fn deliver(&mut self, display: &Display) -> Result<()> {
        let (request, number) = (self.request, self.subject);
        let (subject, warn) =
            (&request.inputs.subjects[number], |text: &str| warn(request, display, text));
        self.subject += 1;
        let finished = self.sum.replace(Results::default()).and_then(|mut results| {
            let reports = take_flag_reports(&mut results, subject);
            Some((reports.map_err(|error| display.say(error.at(&subject.name))).ok()?, results))
        });
        let Some((reports, results)) = finished else {
            self.has_failures = true;
            self.destination.pass_over(number, &warn);
            return Ok(());
        };
        self.has_reports = true;
        reports.iter().for_each(|report| self.check_gates(report));
        let added = match self.destination.may_be_terminal() {
            // The progress bar is hidden meanwhile, so a warning must not try to hide it again.
            true => display.interrupt(|| {
                self.destination.add(number, reports, &results, &|text| {
                    self::warn(request, &Display::hidden(), text)
                })
            }),
            false => self.destination.add(number, reports, &results, &warn),
        };
        match added {
            // The other subjects have files of their own, which may still be written.
            Err(error) if request.output_dir.is_some() => {
                self.has_failures = true;
                display.say(error);
                Ok(())
            }
            added => added,
        }
    }

    fn check_gates(&mut self, FlagReport { file, group, counts }: &FlagReport) {
        for failure in self.request.gates.iter().filter_map(|gate| gate.failure(counts)) {
            self.gate_failures.push(match group {
                Some(group) => format!("{file}: group {group}: {failure}"),
                None => format!("{file}: {failure}"),
            });
        }
    }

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
