//! Connects a run to [`Driver`], which judges the samples of `qc`, and sends the summary to its destination.

use std::path::PathBuf;

use super::results::SavedResults;
use crate::{
    Metric,
    cli::{
        destination::{Destination, Streamed, Warn},
        inputs::{Subject, SubjectKind},
        review::{Ending, Judgement, Review},
        run::Run,
        say,
    },
    error::{Error, Result},
    input::Location,
    qc::{
        Driver, NewSample, Sample, Stated,
        files::{self, SummaryFiles, SummaryForm},
    },
    reports::Results,
};

/// What the command line says about the output of `qc`.
pub(super) struct Output {
    /// The form in which the summary is printed, or `None` if it goes only into the output directory.
    pub(super) form: Option<SummaryForm>,
    pub(super) resumes: bool,
    /// See [`describe_options`](super::results::describe_options).
    pub(super) measuring_options: Option<String>,
}

pub(super) struct QcReview {
    driver: Driver,
    output: Output,
    subjects: Vec<Entry>,
    /// These two exist only with `--output-dir`.
    files: Option<SummaryFiles>,
    results: Option<SavedResults>,
}

/// What is known of one subject.
struct Entry {
    stated: Stated,
    /// The path of its reports, without a suffix.
    stem: PathBuf,
    /// What this run or an earlier one has measured, until the subject is concluded.
    measured: Option<Box<Sample>>,
}

impl QcReview {
    pub(super) fn new(
        driver: Driver,
        stated: impl Iterator<Item = Stated>,
        output: Output,
    ) -> Self {
        let entry = |stated| Entry { stated, stem: PathBuf::new(), measured: None };
        Self { driver, output, subjects: stated.map(entry).collect(), files: None, results: None }
    }
}

fn number_of(run: &Run, subject: &Subject) -> usize {
    run.inputs.subjects.partition_point(|it| it.inputs.start < subject.inputs.start)
}

impl Review for QcReview {
    fn measures(&self, _: &Metric) -> bool {
        true
    }

    fn takes_missing_inputs(&self) -> bool {
        true
    }

    fn prepare(
        &mut self,
        run: &Run,
        destination: &mut Destination,
        streamed: &mut Streamed,
        warn: Warn,
    ) -> Result<()> {
        let Some(folder) = &run.output_dir else { return Ok(()) };
        let files = self.files.insert(SummaryFiles::claim(folder, &mut destination.claims)?);
        let options = self.output.measuring_options.as_deref();
        let results = self.results.insert(SavedResults::claim(run, folder, options, destination)?);
        let is_enough = self.driver.test_for_asked_metrics(&run.counter.requests());
        for (number, entry) in self.subjects.iter_mut().enumerate() {
            entry.stem = destination.stems_of(number).swap_remove(0);
            if self.output.resumes {
                entry.measured =
                    results.keep(number, run, &is_enough, (destination, streamed)).map(Box::new);
            }
        }
        if self.output.resumes && run.settings.shows_warnings() {
            let kept = self.subjects.iter().filter(|it| it.measured.is_some()).count();
            say(format_args!("kept the results of {kept} of {} samples", self.subjects.len()));
        }
        // The samples of a saved summary are not known yet. Otherwise the user is warned while there is time to stop.
        let is_alignment = |it: &Location| {
            [".bam", ".cram", ".sam"]
                .iter()
                .any(|end| it.name().as_bytes().ends_with(end.as_bytes()))
        };
        if run.inputs.locations.iter().all(is_alignment) {
            let name = |it: &Subject| self.driver.row_name(&it.name, it.kind == SubjectKind::Input);
            files.warn_of_dropped(run.inputs.subjects.iter().map(name), warn);
        }
        Ok(())
    }

    fn keeps(&self, run: &Run, subject: &Subject) -> bool {
        self.results.as_ref().is_some_and(|it| it.is_kept(number_of(run, subject)))
    }

    fn add_saved(&mut self, run: &Run, subject: &Subject, samples: Vec<Sample>) -> Result<()> {
        let stated @ Stated { person, .. } = &self.subjects[number_of(run, subject)].stated;
        if samples.len() > 1 && (person.sex.is_some() || person.subject.is_some()) {
            return Err(Error::unsupported(
                "a sex or a subject is stated for this summary, but it has several samples",
            ));
        }
        match &run.inputs.locations[subject.inputs.clone()] {
            [Location::Path(path)] => self.driver.add_saved(samples, Some(path), stated),
            [_] => self.driver.add_saved(samples, None, stated),
            _ => Err(Error::unsupported(
                "a saved summary of qc cannot be added to other files; give it as an input of its own",
            )),
        }
    }

    fn examine(&mut self, run: &Run, subject: &Subject, results: &mut Results, say: Warn) {
        let (number, warn) = (number_of(run, subject), |text: &str| {
            say(&format!("{}: warning: {text}", subject.name))
        });
        self.subjects[number].measured = Some(self.driver.measure(results, &warn).into());
        // If this fails, so will the saving of the new result, which is reported.
        self.results.iter().for_each(|it| _ = it.remove(number));
    }

    fn conclude(&mut self, run: &Run, subject: &Subject, ending: Ending, say: Warn) -> Result<()> {
        let (number, Ending { errors, warnings, reports, lacks_report }) =
            (number_of(run, subject), ending);
        let Entry { stated, stem, measured } = &mut self.subjects[number];
        let measured = measured.take().map_or_else(
            || self.driver.measure(&mut Results::failed(&run.counter.requests(), ""), &|_| ()),
            |it| *it,
        );
        let locations = &run.inputs.locations[subject.inputs.clone()];
        let sample = self.driver.complete(
            measured,
            NewSample {
                name: self.driver.row_name(&subject.name, subject.kind == SubjectKind::Input),
                files: locations.iter().map(|it| it.name().to_unicode()).collect(),
                file_name: stem.file_name().unwrap_or_default().to_string_lossy().into(),
                stated: stated.clone(),
                errors,
                warnings,
            },
        );
        let saved = self.results.iter_mut().try_for_each(|results| match sample.error {
            None if !lacks_report => results.save(number, run, &sample, &reports),
            _ => results.remove(number),
        });
        self.driver.add(sample, &|text| say(&format!("{}: warning: {text}", subject.name)));
        saved
    }

    fn finish(mut self: Box<Self>, destination: &mut Destination, warn: Warn) -> Result<Judgement> {
        self.driver.pass_on_saved_gates(&|text| say(text));
        let summary = self.driver.finish(self.subjects.len() > 1, warn);
        let form = self.output.form;
        self.files.iter_mut().try_for_each(|files| files.write(&summary, warn))?;
        form.iter()
            .try_for_each(|&form| destination.print(|out| files::print(out, &summary, form)))?;
        self.files
            .iter()
            .try_for_each(|files| files.write_identity(&summary, &mut destination.claims))?;
        Ok(Judgement {
            has_errors: summary.has_errors(),
            failures: summary.assertion_messages(),
            // The summary on a terminal lists the failed gates.
            are_failures_shown: form == Some(SummaryForm::Screen)
                && destination.prints_to_terminal(),
        })
    }
}
