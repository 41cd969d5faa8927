//! Gathers the summary of `flagcount qc`: a row for each subject, or for each sample of a saved summary.

use foldhash::{HashMap, HashSet};

use super::{
    command_line,
    inputs::{Kind, Subject},
    request::Request,
};
use crate::{
    Metrics,
    name::Name,
    output::{FileNames, base_name},
    reports::{
        Results,
        flagstat::{FlagReport, count::FlagCounts},
        qc::{Sample, Summary, write::harmless},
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
        }
    }

    /// Returns the metrics of `subject`. `say` gets a warning for each cause of unknown metrics or of
    /// reports that are left out.
    pub(super) fn measure(
        &self,
        subject: &Subject,
        (reports, results): (&[FlagReport], &Results),
        say: &dyn Fn(&str),
    ) -> Metrics {
        let mut flags =
            FlagCounts::empty(&self.request.counter.requests.flagstat.unwrap_or_default());
        reports.iter().for_each(|report| flags.add(&report.counts));
        let metrics = Metrics::of(&flags, results, &self.request.counter.requests);

        let omitted =
            results.omissions.list().into_iter().filter(|_| self.request.output_dir.is_some());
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
        self.samples.push(Sample {
            name: if is_short { base } else { subject.name.to_unicode() },
            files: inputs.locations[subject.inputs.clone()]
                .iter()
                .map(|it| it.name().to_unicode())
                .collect(),
            targets: qc.as_ref().and_then(|qc| qc.targets.clone()),
            regions: counter.regions.iter().map(Name::to_unicode).collect(),
            error: metrics.as_ref().err().map(|errors| errors.join("; ")),
            warnings,
            gates: gates.clone(),
            metrics: metrics.unwrap_or_default(),
        });
    }

    /// Adds the rows of a saved summary. Each row keeps the gates that were saved with it, unless
    /// this run has `--assert`, whose gates then replace them.
    pub(super) fn add_saved(&mut self, samples: Vec<Sample>) {
        for mut sample in samples {
            if !self.request.gates.is_empty() {
                sample.gates.clone_from(&self.request.gates);
            }
            self.file_names
                .push(self.taken_file_names.claim(&Name::new(&sample.name), None, true).given);
            self.samples.push(sample);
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

    /// Returns the summary and the [`Self::file_names`]. Warns if two rows have the same name, or if
    /// the rows' depths were measured over different targets.
    pub(super) fn finish(self, warn: &dyn Fn(&str)) -> (Summary, Vec<String>) {
        let mut seen = HashSet::default();
        if let Some(sample) = self.samples.iter().find(|sample| !seen.insert(&sample.name)) {
            warn(&format!("the summary has more than one row for {}", harmless(&sample.name)));
        }
        let given =
            self.request.qc.as_ref().map(|qc| &qc.targets).filter(|targets| targets.is_some());
        let targets =
            HashSet::from_iter(self.samples.iter().map(|sample| &sample.targets).chain(given));
        if targets.len() > 1 || self.samples.iter().any(|it| it.regions != self.samples[0].regions)
        {
            warn(
                "the samples were not all measured over the same targets and regions; a saved summary keeps its own, and --targets does not apply to it",
            );
        }
        (Summary::new(command_line::for_shell(), self.samples), self.file_names)
    }
}
