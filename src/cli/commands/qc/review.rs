//! Connects a run to [`Driver`], which judges the samples of `qc`, and sends the summary to its destination.

use crate::{
    Metric,
    cli::{
        destination::{Destination, Warn},
        inputs::{Subject, SubjectKind},
        review::{Judgement, Review},
        run::Run,
        say,
    },
    error::{Error, Result},
    input::Location,
    qc::{
        Driver, Measured, NewSample, Sample, Stated,
        files::{self, SummaryFiles, SummaryForm},
    },
    reports::Results,
};

pub(super) struct QcReview {
    driver: Driver,
    /// The form in which the summary is printed, or `None` if it goes only into the output directory.
    form: Option<SummaryForm>,
    files: Option<SummaryFiles>,
    /// What is stated about each subject.
    stated: Vec<Stated>,
    /// The subject that has been examined but not concluded.
    examined: Option<Measured>,
}

impl QcReview {
    pub(super) fn new(driver: Driver, stated: Vec<Stated>, form: Option<SummaryForm>) -> Self {
        Self { driver, stated, form, files: None, examined: None }
    }

    fn stated(&self, run: &Run, subject: &Subject) -> &Stated {
        &self.stated
            [run.inputs.subjects.partition_point(|it| it.inputs.start < subject.inputs.start)]
    }
}

impl Review for QcReview {
    fn measures(&self, _: &Metric) -> bool {
        true
    }

    fn takes_missing_inputs(&self) -> bool {
        true
    }

    fn claim_files(&mut self, run: &Run, destination: &mut Destination) -> Result<()> {
        self.files = run
            .output_dir
            .as_ref()
            .map(|path| SummaryFiles::claim(path, &mut destination.claims))
            .transpose()?;
        Ok(())
    }

    fn add_saved(&mut self, run: &Run, subject: &Subject, samples: Vec<Sample>) -> Result<()> {
        let stated @ Stated { person, .. } = &self.stated(run, subject).clone();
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

    fn examine(&mut self, _: &Run, subject: &Subject, results: &mut Results, say: Warn) {
        self.examined = Some(self.driver.measure(&subject.name, results, &|text| {
            say(&format!("{}: warning: {text}", subject.name))
        }));
    }

    fn conclude(&mut self, run: &Run, subject: &Subject, errors: &[String], warnings: Vec<String>) {
        let measured = self.examined.take().unwrap_or_else(|| {
            self.driver.measure(
                &subject.name,
                &mut Results::failed(&run.counter.requests(), ""),
                &|_| (),
            )
        });

        let files = run.inputs.locations[subject.inputs.clone()]
            .iter()
            .map(|it| it.name().to_unicode())
            .collect();
        self.driver.add(NewSample {
            name: &subject.name,
            is_named_by_file: subject.kind == SubjectKind::Input,
            files,
            measured,
            stated: self.stated(run, subject).clone(),
            errors,
            warnings,
        });
    }

    fn finish(mut self: Box<Self>, destination: &mut Destination, warn: Warn) -> Result<Judgement> {
        self.driver.pass_on_saved_gates(&|text| say(text));
        self.driver.compare_people(self.stated.len() > 1);
        let (has_errors, failures) = (self.driver.has_errors(), self.driver.assertion_messages());
        let (summary, file_names) = self.driver.finish(warn);
        self.files.iter().try_for_each(|files| files.write(&summary, &file_names, warn))?;
        self.form
            .iter()
            .try_for_each(|&form| destination.print(|out| files::print(out, &summary, form)))?;
        self.files
            .iter()
            .try_for_each(|files| files.write_identity(&summary, &mut destination.claims))?;
        // The summary on a terminal lists the failed gates.
        let are_failures_shown =
            self.form == Some(SummaryForm::Screen) && destination.prints_to_terminal();
        Ok(Judgement { has_errors, failures, are_failures_shown })
    }
}
