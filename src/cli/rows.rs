//! Gathers the summary of `flagcount qc`: a row for each subject, or for each sample of a saved summary.

use foldhash::{HashMap, HashSet};

use super::{
    command_line,
    inputs::{Kind, Subject},
    request::Request,
};
use crate::{
    Metrics,
    error::Error,
    name::Name,
    output::{FileNames, base_name},
    records::Admitted,
    reports::{
        Results,
        flagstat::{FlagReport, count::FlagCounts},
        qc::{Sample, Setting, Summary, write::harmless},
    },
};

pub(super) struct Rows<'a> {
    request: &'a Request,
    samples: Vec<Sample>,
    /// For each sample, the name of its reports in `--output-dir`, without a suffix. A sample whose
    /// reports are not written has a name too, since MultiQC's table needs one.
    file_names: Vec<String>,
    taken_file_names: FileNames,
    /// How many subjects have each [base name](base_name).
    base_names: HashMap<String, usize>,
    /// Whether each sample comes from a saved summary.
    are_saved: Vec<bool>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(request: &'a Request) -> Self {
        let mut base_names = HashMap::default();
        request
            .inputs
            .subjects
            .iter()
            .for_each(|it| *base_names.entry(base_name(&it.name)).or_default() += 1);
        Self {
            request,
            samples: Vec::new(),
            file_names: Vec::new(),
            taken_file_names: FileNames::new(true),
            base_names,
            are_saved: Vec::new(),
        }
    }

    /// Returns the metrics of `subject`. `say` gets a warning for each cause of unknown metrics or of
    /// reports that are left out.
    pub(super) fn measure(
        &self,
        subject: &Subject,
        (reports, results): (&[FlagReport], &Results),
        admitted: &Admitted,
        say: &dyn Fn(&str),
    ) -> Metrics {
        let mut flags =
            FlagCounts::empty(&self.request.counter.requests.flagstat.unwrap_or_default());
        reports.iter().for_each(|report| flags.add(&report.counts));
        let metrics = Metrics::of(&flags, results, &self.request.counter.requests, admitted);

        let omitted = results
            .omissions
            .list()
            .into_iter()
            .filter(|it| self.request.output_dir.is_some() && it.report != "mapped reads");
        let omitted = omitted.map(|it| (format!("report of {}", it.report), it.cause));
        let mut lacking = Vec::from_iter(
            metrics.unknown().map(|(key, cause)| (key.to_owned(), cause.to_owned())).chain(omitted),
        );
        while let Some((_, cause)) = lacking.first().cloned() {
            let mut things =
                Vec::from_iter(lacking.extract_if(.., |it| it.1 == cause).map(|it| it.0));
            let last = things.pop().unwrap_or_default();
            let list =
                if things.is_empty() { last } else { format!("{} or {last}", things.join(", ")) };
            say(&format!("{}: warning: there is no {list}, since {cause}", subject.name));
        }
        metrics
    }

    /// Adds the row of `subject`, with its metrics or with the errors that it has failed with.
    pub(super) fn add(
        &mut self,
        subject: &Subject,
        metrics: Result<Metrics, Vec<String>>,
        warnings: Vec<String>,
    ) {
        let Request { inputs, gates, qc, counter, .. } = self.request;
        // A row is named after its file, without directories or extension. If another input has the
        // same short name, the row keeps the whole path.
        let base = base_name(&subject.name);
        let is_short =
            subject.kind == Kind::Input && self.base_names[&base] == 1 && !base.is_empty();
        self.file_names
            .push(self.taken_file_names.claim(&subject.name, None, subject.is_sample()).given);
        self.are_saved.push(false);
        self.samples.push(Sample {
            name: if is_short { base } else { subject.name.to_unicode() },
            files: inputs.locations[subject.inputs.clone()]
                .iter()
                .map(|it| it.name().to_unicode())
                .collect(),
            targets: qc.as_ref().and_then(|qc| qc.targets.clone()),
            regions: counter.regions.iter().map(Name::to_unicode).collect(),
            settings: qc.as_ref().map(|qc| qc.settings.clone()),
            error: metrics.as_ref().err().map(|errors| errors.join("; ")),
            warnings,
            gates: gates.clone(),
            metrics: metrics.unwrap_or_default(),
        });
    }

    /// Adds the rows of a saved summary. Each row keeps the gates that were saved with it, unless
    /// this run has `--assert`, whose gates then replace them.
    /// Fails if this run has a filter or regions with which the samples were not measured.
    pub(super) fn add_saved(&mut self, samples: Vec<Sample>) -> Result<(), Error> {
        let Request { qc, counter, .. } = self.request;
        let given = qc.as_ref().map(|qc| &qc.settings);
        if counter.selects_records() && samples.iter().any(|it| it.settings.as_ref() != given) {
            return Err(Error::unsupported(
                "a saved summary has no records to filter, and was measured with other options",
            ));
        }
        for mut sample in samples {
            self.are_saved.push(true);
            if !self.request.gates.is_empty() {
                sample.gates.clone_from(&self.request.gates);
            }
            self.file_names
                .push(self.taken_file_names.claim(&Name::new(&sample.name), None, true).given);
            self.samples.push(sample);
        }
        Ok(())
    }

    /// Without `--assert`, gives the samples that this run has measured the gates of the saved ones.
    pub(super) fn pass_on_saved_gates(&mut self, say: &dyn Fn(&str)) {
        let saved = self.samples.iter().zip(&self.are_saved).filter(|it| *it.1).map(|it| it.0);
        let gates = Sample::common_gates(saved);
        let new = self
            .samples
            .iter_mut()
            .zip(&self.are_saved)
            .filter(|it| !it.1 && it.0.gates.is_empty());
        for (sample, _) in new {
            match &gates {
                Ok(gates) => sample.gates.clone_from(gates),
                Err(cause) if sample.error.is_none() => {
                    say(&harmless(&format!("{}: {cause}", sample.name)));
                    (sample.error, sample.metrics) = (Some(cause.to_string()), Metrics::default());
                }
                Err(_) => {}
            }
        }
    }

    /// Whether any sample could not be read, in this run or in the one that saved it.
    pub(super) fn has_errors(&self) -> bool {
        self.samples.iter().any(|sample| sample.error.is_some())
    }

    pub(super) fn assertion_messages(&self) -> Vec<String> {
        let of_sample = |it: &Sample| {
            Vec::from_iter(
                it.assertion_messages().map(|text| harmless(&format!("{}: {text}", it.name))),
            )
        };
        self.samples.iter().flat_map(of_sample).collect()
    }

    /// Returns the summary and the [`Self::file_names`]. Warns of what could mislead its reader.
    pub(super) fn finish(self, warn: &dyn Fn(&str)) -> (Summary, Vec<String>) {
        let mut seen = HashSet::default();
        if let Some(sample) = self.samples.iter().find(|sample| !seen.insert(&sample.name)) {
            warn(&format!("the summary has more than one row for {}", harmless(&sample.name)));
        }
        for sample in &self.samples {
            sample
                .warnings_about_gates()
                .for_each(|text| warn(&harmless(&format!("{}: {text}", sample.name))));
        }
        let unused = self
            .request
            .qc
            .iter()
            .flat_map(|qc| &qc.reading_options)
            .filter(|_| !self.are_saved.contains(&false));
        unused.for_each(|option| {
            warn(&format!(
                "a saved summary keeps its own options, and {option} does not apply to it"
            ))
        });
        self.warn_of_differences(warn);
        (Summary::new(command_line::for_shell(), self.samples), self.file_names)
    }

    fn warn_of_differences(&self, warn: &dyn Fn(&str)) {
        let samples = Vec::from_iter(self.samples.iter().filter(|sample| sample.error.is_none()));
        let stored = Vec::from_iter(samples.iter().filter_map(|sample| sample.settings.as_deref()));
        let mut options = Setting::differences(&stored);
        if stored.len() < samples.len() {
            // An earlier release stored only its targets and its regions.
            let differs = |option, is_same: fn(&Sample, &Sample) -> bool| {
                (!samples.iter().all(|it| is_same(it, samples[0])) && !options.contains(&option))
                    .then_some(option)
            };
            let more = [
                differs("--targets", |a, b| a.targets == b.targets),
                differs("--region", |a, b| a.regions == b.regions),
            ];
            options.extend(more.into_iter().flatten());
        }
        for option in options.into_iter().map(harmless) {
            warn(&format!(
                "the samples were not all measured with the same {option}; a saved summary keeps its own options, and {option} does not apply to it"
            ));
        }
        if (1..samples.len()).contains(&stored.len()) {
            warn(
                "an earlier release measured some of the samples, and defined some metrics differently; the manual's upgrade notes list those",
            );
        }
    }
}
