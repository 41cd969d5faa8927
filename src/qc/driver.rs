//! Follows a run of `qc`: gives each sample a row, whether it is measured or comes from a saved summary, and
//! ends with the summary.

use std::path::Path;

use foldhash::{HashMap, HashSet};

use super::{
    criteria::Criteria,
    ga4gh::{Ga4gh, Ga4ghRequest},
    identity,
    metrics::Metrics,
    options::QcOptions,
    person::compare_sex,
    sample::{Sample, Stated},
    setting::Setting,
    summary::{Heading, Summary},
};
use crate::{
    error::Error,
    name::{Name, harmless},
    output::{FileNames, base_name},
    records::Admitted,
    reports::{
        Necessity, Requests, Results,
        header_samples::HeaderSamples,
        metric::Missing,
        sites::identity::{CONFLICTS, Comparer, Genotypes, SUFFIX, Sketch},
    },
};

/// How a run measures and judges its samples.
pub(crate) struct Method {
    pub(crate) options: QcOptions,
    pub(crate) admitted: Admitted,
    pub(crate) criteria: Criteria,
    /// Whether a sample's row replaces an earlier row of the same name.
    pub(crate) keeps_last: bool,
    pub(crate) heading: Heading,
    /// The path of the targets and the regions, as the summary records them.
    pub(crate) targets: Option<String>,
    pub(crate) regions: Vec<String>,
    /// The options that shape the numbers.
    pub(crate) settings: Vec<Setting>,
    /// Whether a filter or regions are among those.
    pub(crate) selects_records: bool,
    /// The options on the command line that matter only when alignments are read. They have no effect on a
    /// saved summary, so a run of only summaries warns of them.
    pub(crate) reading_options: Vec<String>,
    pub(crate) comparer: Comparer,
}

/// What a run knows of a sample that it has tried to measure, besides the measurements.
pub(crate) struct NewSample {
    pub(crate) name: String,
    pub(crate) files: Vec<String>,
    /// See [`Sample::file_name`].
    pub(crate) file_name: String,
    pub(crate) stated: Stated,
    /// The sample could not be read if there are any errors.
    pub(crate) errors: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

pub(crate) struct Driver {
    method: Method,
    samples: Vec<Sample>,
    /// How many of the run's inputs and samples have each [base name](base_name).
    base_names: HashMap<String, usize>,
    /// The names of the sheets' samples.
    sample_names: HashSet<String>,
}

impl Driver {
    /// `names` are those of all the inputs and samples that the run will meet, each with whether it is from a
    /// sheet.
    pub(crate) fn new<'a>(method: Method, names: impl Iterator<Item = (&'a Name, bool)>) -> Self {
        let (mut base_names, mut sample_names) = (HashMap::default(), HashSet::default());
        for (name, is_of_sheet) in names {
            *base_names.entry(base_name(name)).or_default() += 1;
            sample_names.extend(is_of_sheet.then(|| name.to_unicode()));
        }
        Self { method, samples: Vec::new(), base_names, sample_names }
    }

    /// Returns the name of the row for a sheet's sample, or for a path or a URL if `is_file`. A file's row is named
    /// without directories or extension, unless another input has the same short name.
    pub(crate) fn row_name(&self, name: &Name, is_file: bool) -> String {
        let base = base_name(name);
        if is_file && self.base_names[&base] == 1 && !base.is_empty() {
            base
        } else {
            name.to_unicode()
        }
    }

    /// Returns a test of whether a sample that an earlier run measured has each metric that a gate needs, among
    /// those that `requests` would measure.
    pub(crate) fn test_for_asked_metrics(
        &self,
        requests: &Requests,
    ) -> impl Fn(&Sample) -> bool + use<> {
        let Method { options, admitted, .. } = &self.method;
        let (measurable, _) = Metrics::of(&Results::failed(requests, ""), options, admitted);
        let keys = options.asked_keys.iter().filter(|key| measurable.find(key).is_some());
        let keys = Vec::from_iter(keys.cloned());
        move |sample| keys.iter().all(|key| sample.metrics.find(key).is_some())
    }

    /// Returns a sample that has only what `results` show. `warn` gets the warnings that the summary keeps, and one
    /// for each cause of unknown metrics or of optional reports that are left out. `results` gets the report
    /// that is made from the metrics.
    pub(crate) fn measure(&self, results: &mut Results, warn: &dyn Fn(&str)) -> Sample {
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
        Sample {
            metrics,
            genotypes: results.get::<Sketch>().map(Genotypes::of),
            warnings: warnings.iter().map(ToString::to_string).inspect(|text| warn(text)).collect(),
            header_samples: results
                .get::<HeaderSamples>()
                .map(|it| it.0.clone())
                .unwrap_or_default(),
            ..Sample::default()
        }
    }

    /// Returns the sample that this run or an earlier one has `measured`, with all else that this run knows of it.
    pub(crate) fn complete(&self, mut measured: Sample, new: NewSample) -> Sample {
        let NewSample {
            name,
            files,
            file_name,
            stated: Stated { person, class },
            errors,
            warnings,
        } = new;
        let Method { criteria, targets, regions, settings, options, .. } = &self.method;
        let error = (!errors.is_empty()).then(|| errors.join("; "));
        if error.is_some() {
            measured.metrics.forget_values();
            measured.genotypes = None;
        }
        Sample {
            name,
            files,
            targets: targets.clone(),
            regions: regions.clone(),
            settings: Some(settings.clone()),
            error,
            warnings: [warnings, measured.warnings].concat(),
            gates: criteria.gates_of(class.as_deref(), &[]).expect("the class was checked"),
            class,
            person,
            sketch_name: (measured.genotypes.is_some() && options.has_files)
                .then(|| format!("{file_name}{SUFFIX}")),
            file_name,
            ..measured
        }
    }

    /// Adds the row of a [complete](Self::complete) sample, and compares the sample with the sheet.
    pub(crate) fn add(&mut self, mut sample: Sample, warn: &dyn Fn(&str)) {
        compare_sex(sample.person.sex, &mut sample.metrics);
        let is_stranger = |&it: &&String| self.sample_names.contains(it) && *it != sample.name;
        let warnings = sample.header_samples.iter().filter(is_stranger).map(|it| {
            format!("its header's SM is {}, which is another sample of the sheet", harmless(it))
        });
        sample.warnings.extend(warnings.inspect(|text| warn(text)));
        self.samples.push(sample);
    }

    /// Adds the rows of a saved summary, whose gates this run's may replace. `path` is that of the summary or of
    /// a `.somalier` file, and `stated` is what a sheet says of its samples. Fails if this run has a filter or
    /// regions with which the samples were not measured, or a file of gates that lacks a sample's class.
    pub(crate) fn add_saved(
        &mut self,
        mut samples: Vec<Sample>,
        path: Option<&Path>,
        stated: &Stated,
    ) -> Result<(), Error> {
        let Method { settings, selects_records, criteria, .. } = &self.method;
        if *selects_records && samples.iter().any(|it| it.settings.as_ref() != Some(settings)) {
            return Err(Error::unsupported(
                "a saved summary has no records to filter, and was measured with other options",
            ));
        }
        for Sample { name, class, gates, .. } in &mut samples {
            *class = stated.class.clone().or(class.take());
            *gates =
                criteria.gates_of(class.as_deref(), gates).map_err(|it| it.at(harmless(name)))?;
        }
        for mut sample in samples {
            sample.is_saved = true;
            sample.person.sex = stated.person.sex.or(sample.person.sex);
            sample.person.subject = stated.person.subject.clone().or(sample.person.subject);
            compare_sex(sample.person.sex, &mut sample.metrics);
            sample.sketch_source = match sample.sketch_name.take() {
                Some(name) => path.map(|summary| summary.with_file_name(name)),
                None => path.filter(|_| sample.genotypes.is_some()).map(Path::to_owned),
            };
            sample.genotypes = sample
                .genotypes
                .or_else(|| identity::read_genotypes(sample.sketch_source.as_ref()?));
            sample.sketch_source.take_if(|_| sample.genotypes.is_none());
            self.samples.push(sample);
        }
        Ok(())
    }

    /// Gives the samples that this run has measured the gates of the saved ones, unless those were replaced.
    pub(crate) fn pass_on_saved_gates(&mut self, say: &dyn Fn(&str)) {
        if self.method.criteria.replace_saved() || !self.samples.iter().any(|it| it.is_saved) {
            return;
        }
        let gates = Sample::common_gates(self.samples.iter().filter(|it| it.is_saved));
        for sample in self.samples.iter_mut().filter(|it| !it.is_saved) {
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

    /// Puts each sample's last row in the place of its first, and drops the others.
    fn keep_last_rows(&mut self) {
        let (mut places, mut kept) = (HashMap::default(), Vec::new());
        for sample in self.samples.drain(..) {
            let place = *places.entry(sample.name.clone()).or_insert(kept.len());
            match kept.get_mut(place) {
                Some(earlier) => *earlier = sample,
                None => kept.push(sample),
            }
        }
        self.samples = kept;
    }

    /// Gives each saved sample a [file name](Sample::file_name) that no other sample has.
    fn name_saved_samples(&mut self) {
        let mut names = FileNames::new(true);
        self.samples.iter().filter(|it| !it.is_saved).for_each(|it| names.reserve(&it.file_name));
        for sample in self.samples.iter_mut().filter(|it| it.is_saved) {
            sample.file_name = names.claim(&Name::new(&sample.name), None, true).given;
            sample.sketch_name = (sample.sketch_source.is_some() && self.method.options.has_files)
                .then(|| format!("{}{SUFFIX}", sample.file_name));
        }
    }

    /// Compares the samples' genotypes, and returns the summary. Warns of what could mislead its reader. If
    /// `is_join`, the samples do not all come from one summary, so a saved number of conflicts cannot stand for
    /// a sample that has no genotypes now.
    pub(crate) fn finish(mut self, is_join: bool, warn: &dyn Fn(&str)) -> Summary {
        let has_only_saved = self.samples.iter().all(|it| it.is_saved);
        if self.method.keeps_last {
            self.keep_last_rows();
        }
        self.name_saved_samples();
        for sample in &mut self.samples {
            sample.genotypes.take_if(|_| sample.error.is_some());
            if is_join && sample.genotypes.is_none() && sample.metrics.get(CONFLICTS).is_ok() {
                sample.metrics.set(
                    CONFLICTS,
                    Err(Missing::unknown(
                        "no readable .somalier file of the sample lies beside its summary",
                    )),
                );
            }
        }
        let pairs = identity::compare(&mut self.samples, &self.method.comparer);

        let mut seen = HashSet::default();
        if let Some(sample) = self.samples.iter().find(|sample| !seen.insert(&sample.name)) {
            warn(&format!(
                "the summary has more than one row for {}; --keep-last keeps only the last",
                harmless(&sample.name)
            ));
        }
        for sample in &self.samples {
            sample
                .messages(true)
                .chain(sample.derived_warnings())
                .for_each(|text| warn(&harmless(&format!("{}: {text}", sample.name))));
        }
        let unused = self.method.reading_options.iter().filter(|_| has_only_saved);
        unused.for_each(|option| {
            warn(&format!(
                "a saved summary keeps its own options, and {option} does not apply to it"
            ))
        });
        self.warn_of_differences(warn);
        let summary = Summary { pairs, ..Summary::new(self.method.heading, self.samples) };
        summary.warnings_about_gaps().for_each(|text| warn(&text));
        summary
    }

    fn warn_of_differences(&self, warn: &dyn Fn(&str)) {
        // A sample that is only a `.somalier` file has no records, and was measured with no options.
        let samples = Vec::from_iter(
            self.samples
                .iter()
                .filter(|sample| sample.error.is_none() && sample.metrics.get("total").is_ok()),
        );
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
