//! The summary of a run: its samples, and the columns that its outputs show.

use super::{
    gate::Gate,
    sample::{Sample, Verdict},
};
use crate::reports::{
    flagstat::metrics::{IN_SUMMARY, is_shown_only_with_gate},
    metric::Metric,
    mosdepth::profile::ON_TARGET,
};

pub(crate) struct Summary {
    /// The command line, without the secrets of any URL.
    pub(super) command: String,
    pub(super) samples: Vec<Sample>,
    /// Each distinct gate. The samples' gates differ only if they come from different saved summaries.
    pub(super) gates: Vec<Gate>,
    /// For each [edition](Metric::edition), the usual metrics that were measured, and then any other
    /// that has a gate.
    pub(super) columns: Vec<Metric>,
}

impl Summary {
    pub(crate) fn new(command: String, samples: Vec<Sample>) -> Self {
        let mut gates = Vec::<Gate>::new();
        for gate in samples.iter().flat_map(|sample| &sample.gates) {
            gates.extend(gates.iter().all(|known| known.text != gate.text).then(|| gate.clone()));
        }
        let is_shown = |metric: &Metric| match metric.key() {
            key if metric.of_flags().is_some() => !is_shown_only_with_gate(key),
            ON_TARGET => samples.iter().any(|sample| sample.targets.is_some()),
            // A metric that no sample has measured gets no column, as under --no-stats. If no sample
            // could be read at all, every metric keeps its column.
            key => {
                let mut measured =
                    samples.iter().flat_map(|sample| sample.metrics.iter()).peekable();
                measured.peek().is_none() || measured.any(|(own, _)| own == key)
            }
        };
        let mut columns = Vec::from_iter(Metric::all().into_iter().filter(is_shown));
        columns.sort_by_key(|metric| {
            IN_SUMMARY.iter().position(|it| it.0 == metric.key()).unwrap_or(usize::MAX)
        });
        for gate in &gates {
            columns.extend((!columns.contains(&gate.metric)).then(|| gate.metric.clone()));
        }
        columns.sort_by_key(|metric| metric.edition);
        Self { command, samples, gates, columns }
    }

    pub(super) fn count(&self, verdict: Verdict) -> usize {
        self.samples.iter().filter(|sample| sample.verdict() == verdict).count()
    }

    /// Returns a sentence that says how many samples passed, without its full stop.
    pub(super) fn headline(&self) -> String {
        match (self.count(Verdict::Pass), &self.samples[..]) {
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
        }
    }
}
