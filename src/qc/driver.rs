//! Follows a run of `qc`: gives each sample a row, whether it is measured or comes from a saved summary, and
//! ends with the summary.

use std::{fs::File, path::Path};

use foldhash::{HashMap, HashSet};

use super::{
    criteria::Criteria,
    ga4gh::{Ga4gh, Ga4ghRequest},
    identity,
    metrics::Metrics,
    options::QcOptions,
    sample::{Sample, Stated},
    setting::Setting,
    summary::Summary,
    write::harmless,
};
use crate::{
    error::Error,
    name::Name,
    output::{FileNames, base_name},
    records::Admitted,
    reports::{
        Necessity, Results,
        header_samples::HeaderSamples,
        metric::Missing,
        sites::identity::{CONFLICTS, Comparer, Genotypes, Pair, SUFFIX, Sketch},
    },
};

/// How a run measures and judges its samples.
pub(crate) struct Method {
    pub(crate) options: QcOptions,
    pub(crate) admitted: Admitted,
    pub(crate) criteria: Criteria,
    /// The command line, the path of the targets and the regions, as the summary records them.
    pub(crate) command: String,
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

/// What is kept of a sample's results.
pub(crate) struct Measured {
    metrics: Metrics,
    genotypes: Option<Genotypes>,
    /// The warnings that the summary keeps.
    warnings: Vec<String>,
}

/// A sample that this run has tried to measure.
pub(crate) struct NewSample<'a> {
    pub(crate) name: &'a Name,
    /// Whether `name` is a path or a URL, and not a name from a sample sheet.
    pub(crate) is_named_by_file: bool,
    pub(crate) files: Vec<String>,
    pub(crate) measured: Measured,
    pub(crate) stated: Stated,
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
    /// The names of the sheets' samples.
    sample_names: HashSet<String>,
    /// Whether each sample comes from a saved summary.
    are_saved: Vec<bool>,
    pairs: Option<Vec<Pair>>,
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
        let (samples, file_names, are_saved) = Default::default();
        Self {
            method,
            samples,
            file_names,
            taken_file_names: FileNames::new(true),
            base_names,
            sample_names,
            are_saved,
            pairs: None,
        }
    }

    /// Measures the `results` of the sample `name`. `warn` gets the warnings that the summary keeps, and one
    /// for each cause of unknown metrics or of optional reports that are left out. `results` gets the report
    /// that is made from the metrics.
    pub(crate) fn measure(
        &self,
        name: &Name,
        results: &mut Results,
        warn: &dyn Fn(&str),
    ) -> Measured {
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
        let in_header = results.get::<HeaderSamples>().into_iter().flat_map(|it| &it.0);
        let strangers =
            in_header.filter(|&it| self.sample_names.contains(it) && *it != name.to_unicode());
        let strangers = strangers.map(|it| {
            format!("its header's SM is {}, which is another sample of the sheet", harmless(it))
        });
        let warnings = warnings
            .iter()
            .map(ToString::to_string)
            .chain(strangers)
            .inspect(|text| warn(text))
            .collect();
        Measured { metrics, genotypes: results.get::<Sketch>().map(Genotypes::of), warnings }
    }

    pub(crate) fn add(
        &mut self,
        NewSample { name, is_named_by_file, files, measured, stated, errors, mut warnings }: NewSample,
    ) {
        let Measured { mut metrics, genotypes, warnings: more } = measured;
        warnings.extend(more);
        let Method { criteria, targets, regions, settings, .. } = &self.method;
        // A row is named after its file, without directories or extension. If another input has the
        // same short name, the row keeps the whole path.
        let base = base_name(name);
        let is_short = is_named_by_file && self.base_names[&base] == 1 && !base.is_empty();
        let file_name = self
            .file_names
            .push_mut(self.taken_file_names.claim(name, None, !is_named_by_file).given);
        self.are_saved.push(false);
        let error = (!errors.is_empty()).then(|| errors.join("; "));
        error.iter().for_each(|_| metrics.forget_values());
        let genotypes = genotypes.filter(|_| error.is_none());
        let sample = self.samples.push_mut(Sample {
            name: if is_short { base } else { name.to_unicode() },
            files,
            targets: targets.clone(),
            regions: regions.clone(),
            settings: Some(settings.clone()),
            error,
            warnings,
            gates: criteria.gates_of(stated.class.as_deref(), &[]).expect("the class was checked"),
            class: stated.class,
            metrics,
            sketch_name: (genotypes.is_some() && self.method.options.has_files)
                .then(|| format!("{file_name}{SUFFIX}")),
            genotypes,
            ..Sample::default()
        });
        sample.set_person(stated.person);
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
            self.are_saved.push(true);
            let file_name = self
                .file_names
                .push_mut(self.taken_file_names.claim(&Name::new(&sample.name), None, true).given);
            sample.set_person(stated.person.clone());
            sample.sketch_source = match sample.sketch_name.take() {
                Some(name) => path.map(|summary| summary.with_file_name(name)),
                None => path.filter(|_| sample.genotypes.is_some()).map(Path::to_owned),
            };
            let read =
                |path| Sketch::read(File::open(path).ok()?).ok().map(|it| Genotypes::of(&it));
            sample.genotypes =
                sample.genotypes.take().or_else(|| read(sample.sketch_source.as_ref()?));
            sample.sketch_source.take_if(|_| sample.genotypes.is_none());
            sample.sketch_name = sample
                .sketch_source
                .as_ref()
                .filter(|_| self.method.options.has_files)
                .map(|_| format!("{file_name}{SUFFIX}"));
            self.samples.push(sample);
        }
        Ok(())
    }

    /// Gives the samples that this run has measured the gates of the saved ones, unless those were replaced.
    pub(crate) fn pass_on_saved_gates(&mut self, say: &dyn Fn(&str)) {
        if self.method.criteria.replace_saved() || !self.are_saved.contains(&true) {
            return;
        }
        let saved = self.samples.iter().zip(&self.are_saved).filter(|it| *it.1).map(|it| it.0);
        let gates = Sample::common_gates(saved);
        let new = self.samples.iter_mut().zip(&self.are_saved).filter(|it| !it.1);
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

    /// Compares the samples' genotypes. If `is_join`, the samples do not all come from one summary, so a saved
    /// number of conflicts cannot stand for a sample that has no genotypes now.
    pub(crate) fn compare_people(&mut self, is_join: bool) {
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
        self.pairs = identity::compare(&mut self.samples, &self.method.comparer);
    }

    /// Whether any sample could not be read, in this run or in the one that saved it.
    pub(crate) fn has_errors(&self) -> bool {
        self.samples.iter().any(|sample| sample.error.is_some())
    }

    pub(crate) fn assertion_messages(&self) -> Vec<String> {
        let of_sample = |it: &Sample| {
            Vec::from_iter(it.messages(false).map(|text| harmless(&format!("{}: {text}", it.name))))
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
                .messages(true)
                .chain(sample.derived_warnings())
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
        let summary =
            Summary { pairs: self.pairs, ..Summary::new(self.method.command, self.samples) };
        summary.warnings_about_gaps().for_each(|text| warn(&text));
        (summary, self.file_names)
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
