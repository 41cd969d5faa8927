//! The summary of a run: its samples, and the columns that its outputs show.

use foldhash::HashSet;

use super::{
    gate::Gate,
    sample::{Sample, Verdict},
};
use crate::{
    name::harmless,
    reports::{
        autosomes::{
            self, UNKNOWN_GAPS,
            metrics::{GAPS_METHOD, MEAN},
        },
        metric::Metric,
        profile,
        sites::identity::Pair,
    },
};

/// What a summary says about its run.
#[derive(Default)]
pub(crate) struct Heading {
    /// The command line, without the secrets of any URL.
    pub(crate) command: String,
    pub(crate) title: Option<String>,
    /// The day of the run in UTC, such as `2025-01-31`.
    pub(crate) date: String,
}

pub(crate) struct Summary {
    pub(super) heading: Heading,
    pub(super) samples: Vec<Sample>,
    /// Each distinct gate. The samples' gates differ if their classes do, or if they come from different summaries.
    pub(super) gates: Vec<Gate>,
    /// For each [edition](Metric::edition), the usual metrics that were measured, and then any other
    /// that has a gate.
    pub(super) columns: Vec<Metric>,
    /// The pairs of samples that are related or share their subject, if any sample has genotypes.
    pub(super) pairs: Option<Vec<Pair>>,
}

impl Summary {
    pub(crate) fn new(heading: Heading, samples: Vec<Sample>) -> Self {
        let gates = Gate::distinct(samples.iter().flat_map(|sample| &sample.gates));
        // A metric that no sample has gets no column, as under --no-stats. A sample that could not be read has
        // even the metrics that would not have applied to it, so it counts only if there is no other.
        let has_readable = samples.iter().any(|it| it.error.is_none());
        let telling = samples.iter().filter(|it| it.error.is_none() || !has_readable);
        let keys = HashSet::from_iter(telling.flat_map(|it| it.metrics.iter()).map(|(key, _)| key));
        let is_shown = |metric: &Metric| metric.column.is_some() && keys.contains(metric.key());
        let mut columns = Vec::from_iter(Metric::all().into_iter().filter(is_shown));
        columns.sort_by_key(|metric| metric.column);
        for gate in &gates {
            columns.extend((!columns.contains(&gate.metric)).then(|| gate.metric.clone()));
        }
        columns.sort_by_key(|metric| metric.edition);
        Self { heading, samples, gates, columns, pairs: None }
    }

    /// Returns a warning for each gate that could fail a good genome because of the reference's gaps.
    pub(super) fn warnings_about_gaps(&self) -> impl Iterator<Item = String> {
        self.gates.iter().filter_map(|gate| {
            let Gate { text, metric, .. } = gate;
            let mut tested = self.samples.iter().filter(|it| it.gates.contains(gate));
            if autosomes::metrics::has_key(metric.key()) {
                let counts_gaps = |it: &Sample| it.metrics.details.methods.get(GAPS_METHOD).is_some_and(|method| method.ends_with(UNKNOWN_GAPS));
                let is_missed = tested.any(|it| counts_gaps(it) && it.shortcoming(|own| own == gate).is_some());
                return is_missed.then(|| format!("{text} counts any gaps of the genome as uncovered; to leave them out, give its FASTA with --reference"));
            }
            let better = match profile::metrics::COVERED.number_in(metric.key()) {
                Some(depth) => autosomes::metrics::COVERED.key(depth),
                None => ["depth_mean", "depth_median"].contains(&metric.key()).then_some(MEAN)?.into(),
            };
            let is_genome = tested.any(|it| it.targets.is_none() && it.metrics.get(MEAN).is_ok());
            is_genome.then(|| format!("{text} counts every position of the header, also gaps and chrY; for the field's standard, test {better}"))
        })
    }

    /// Whether any sample could not be read, in this run or in the one that saved it.
    pub(crate) fn has_errors(&self) -> bool {
        self.count(Verdict::Error) > 0
    }

    /// Returns a message for each gate that fails a sample.
    pub(crate) fn assertion_messages(&self) -> Vec<String> {
        let of_samples = self
            .samples
            .iter()
            .flat_map(|it| it.messages(false).map(|text| format!("{}: {text}", it.name)));
        of_samples.map(|text| harmless(&text)).collect()
    }

    pub(super) fn count(&self, verdict: Verdict) -> usize {
        self.samples.iter().filter(|sample| sample.verdict() == verdict).count()
    }

    /// Returns a sentence that says how many samples passed, without its full stop.
    pub(super) fn headline(&self) -> String {
        let warned = self.count(Verdict::Warn);
        let sentence = match (self.count(Verdict::Pass) + warned, &self.samples[..]) {
            (_, [only]) if only.error.is_some() => "The sample could not be read".into(),
            (_, [only]) if only.gates.is_empty() => "The sample was not judged".into(),
            (_, all) if self.count(Verdict::NotJudged) == all.len() => {
                format!("The {} samples were not judged", all.len())
            }
            (_, all) if self.gates.is_empty() && self.count(Verdict::Error) < all.len() => {
                let read = self.count(Verdict::NotJudged);
                format!("{read} of {} samples could be read, but were not judged", all.len())
            }
            (passed, [_]) => {
                format!("The sample {}", if passed == 1 { "passed" } else { "failed" })
            }
            (passed, all) if passed == all.len() => format!("All {passed} samples passed"),
            (passed, all) => format!("{passed} of {} samples passed", all.len()),
        };
        match (warned, self.samples.len()) {
            (0, _) => sentence,
            (_, 1) => sentence + " with a warning",
            _ => format!("{sentence}, {warned} with a warning"),
        }
    }
}
