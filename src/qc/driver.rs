//! Follows a run of `qc`: gives each sample a row, whether it is measured or comes from a saved summary, and
//! ends with the summary.

use foldhash::{HashMap, HashSet};

use super::{
    ga4gh::{Ga4gh, Ga4ghRequest},
    gate::Gate,
    metrics::Metrics,
    options::QcOptions,
    sample::Sample,
    setting::Setting,
    summary::Summary,
    write::harmless,
};
use crate::{
    error::Error,
    name::Name,
    output::{FileNames, base_name},
    records::Admitted,
    reports::{Necessity, Results},
};

/// How a run measures and judges its samples.
pub(crate) struct Method {
    pub(crate) options: QcOptions,
    pub(crate) admitted: Admitted,
    pub(crate) gates: Vec<Gate>,
    /// The command line, the path of the targets and the regions, as the summary records them.
    pub(crate) command: String,
    pub(crate) targets: Option<String>,
    pub(crate) regions: Vec<String>,
    /// The options that shape the numbers.
    pub(crate) settings: Vec<Setting>,
    /// Whether a filter or regions are among those.
    pub(crate) selects_records: bool,
    /// The given options that only concern the reading of alignments, and so not a saved summary.
    pub(crate) reading_options: Vec<String>,
}

/// A sample that this run has tried to measure.
pub(crate) struct NewSample<'a> {
    pub(crate) name: &'a Name,
    /// Whether `name` is a path or a URL, and not a name from a sample sheet.
    pub(crate) is_named_by_file: bool,
    pub(crate) files: Vec<String>,
    pub(crate) metrics: Metrics,
    /// The sample could not be read if there are any errors.
    pub(crate) errors: &'a [String],
    pub(crate) warnings: Vec<String>,
}

pub(crate) struct Driver {
    method: Method,
    samples: Vec<Sample>,
    /// For each sample, the name of its reports in `--output-dir`, without a suffix. A sample whose
    /// reports are not written has a name too, since MultiQC's table needs one.
    file_names: Vec<String>,
    taken_file_names: FileNames,
    /// How many of the run's inputs and samples have each [base name](base_name).
    base_names: HashMap<String, usize>,
    /// Whether each sample comes from a saved summary.
    are_saved: Vec<bool>,
}

impl Driver {
    /// `names` are those of all the inputs and samples that the run will meet.
    pub(crate) fn new<'a>(method: Method, names: impl Iterator<Item = &'a Name>) -> Self {
        let mut base_names = HashMap::default();
        names.for_each(|name| *base_names.entry(base_name(name)).or_default() += 1);
        let (samples, file_names, are_saved) = Default::default();
        Self {
            method,
            samples,
            file_names,
            taken_file_names: FileNames::new(true),
            base_names,
            are_saved,
        }
    }

    /// Returns the metrics in `results`, with the warnings that the summary keeps. `warn` gets those too,
    /// and a warning for each cause of unknown metrics or of optional reports that are left out. `results` gets
    /// the report that is made from the metrics.
    pub(crate) fn measure(
        &self,
        results: &mut Results,
        warn: &dyn Fn(&str),
    ) -> (Metrics, Vec<String>) {
        let Method { options, admitted, .. } = &self.method;
        let (metrics, warnings) = Metrics::of(results, options, admitted);
        results.set::<Ga4ghRequest>(Ga4gh::of(&metrics.values));
        let omitted = results
            .failures(Necessity::Optional)
            .filter(|(it, _)| options.has_files && !it.possible_suffixes().is_empty());
        let omitted = omitted
            .map(|(request, cause)| (format!("report of {}", request.name()), cause.to_owned()));
        let mut lacking = Vec::from_iter(
            metrics.unknown().map(|(key, cause)| (key.to_owned(), cause.to_owned())).chain(omitted),
        );
        while let Some((_, cause)) = lacking.first().cloned() {
            let mut things =
                Vec::from_iter(lacking.extract_if(.., |it| it.1 == cause).map(|it| it.0));
            let last = things.pop().unwrap_or_default();
            let list =
                if things.is_empty() { last } else { format!("{} or {last}", things.join(", ")) };
            warn(&format!("there is no {list}, since {cause}"));
        }
        (metrics, warnings.iter().map(ToString::to_string).inspect(|text| warn(text)).collect())
    }

    pub(crate) fn add(
        &mut self,
        NewSample { name, is_named_by_file, files, mut metrics, errors, warnings }: NewSample,
    ) {
        let Method { gates, targets, regions, settings, .. } = &self.method;
        // A row is named after its file, without directories or extension. If another input has the
        // same short name, the row keeps the whole path.
        let base = base_name(name);
        let is_short = is_named_by_file && self.base_names[&base] == 1 && !base.is_empty();
        self.file_names.push(self.taken_file_names.claim(name, None, !is_named_by_file).given);
        self.are_saved.push(false);
        let error = (!errors.is_empty()).then(|| errors.join("; "));
        error.iter().for_each(|_| metrics.forget_values());
        self.samples.push(Sample {
            name: if is_short { base } else { name.to_unicode() },
            files,
            targets: targets.clone(),
            regions: regions.clone(),
            settings: Some(settings.clone()),
            error,
            warnings,
            gates: gates.clone(),
            metrics,
        });
    }

    /// Adds the rows of a saved summary. Each row keeps the gates that were saved with it, unless
    /// this run has `--assert`, whose gates then replace them.
    /// Fails if this run has a filter or regions with which the samples were not measured.
    pub(crate) fn add_saved(&mut self, samples: Vec<Sample>) -> Result<(), Error> {
        let Method { settings, selects_records, gates, .. } = &self.method;
        if *selects_records && samples.iter().any(|it| it.settings.as_ref() != Some(settings)) {
            return Err(Error::unsupported(
                "a saved summary has no records to filter, and was measured with other options",
            ));
        }
        for mut sample in samples {
            self.are_saved.push(true);
            if !gates.is_empty() {
                sample.gates.clone_from(gates);
            }
            self.file_names
                .push(self.taken_file_names.claim(&Name::new(&sample.name), None, true).given);
            self.samples.push(sample);
        }
        Ok(())
    }

    /// Without `--assert`, gives the samples that this run has measured the gates of the saved ones.
    pub(crate) fn pass_on_saved_gates(&mut self, say: &dyn Fn(&str)) {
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
                    sample.error = Some(cause.to_string());
                    sample.metrics.forget_values();
                }
                Err(_) => {}
            }
        }
    }

    /// Whether any sample could not be read, in this run or in the one that saved it.
    pub(crate) fn has_errors(&self) -> bool {
        self.samples.iter().any(|sample| sample.error.is_some())
    }

    pub(crate) fn assertion_messages(&self) -> Vec<String> {
        let of_sample = |it: &Sample| {
            Vec::from_iter(
                it.assertion_messages().map(|text| harmless(&format!("{}: {text}", it.name))),
            )
        };
        self.samples.iter().flat_map(of_sample).collect()
    }

    /// Returns the summary and the [`Self::file_names`]. Warns of what could mislead its reader.
    pub(crate) fn finish(self, warn: &dyn Fn(&str)) -> (Summary, Vec<String>) {
        let mut seen = HashSet::default();
        if let Some(sample) = self.samples.iter().find(|sample| !seen.insert(&sample.name)) {
            warn(&format!("the summary has more than one row for {}", harmless(&sample.name)));
        }
        for sample in &self.samples {
            sample
                .warnings_about_gates()
                .for_each(|text| warn(&harmless(&format!("{}: {text}", sample.name))));
        }
        let unused =
            self.method.reading_options.iter().filter(|_| !self.are_saved.contains(&false));
        unused.for_each(|option| {
            warn(&format!(
                "a saved summary keeps its own options, and {option} does not apply to it"
            ))
        });
        self.warn_of_differences(warn);
        let summary = Summary::new(self.method.command, self.samples);
        summary.warnings_about_gaps().for_each(|text| warn(&text));
        (summary, self.file_names)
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
