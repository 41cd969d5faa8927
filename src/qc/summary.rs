//! The summary of a run: its samples, and the columns that its outputs show.

use super::{
    gate::Gate,
    sample::{Sample, Verdict},
};
use crate::reports::metric::Metric;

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
        // A metric that no sample has gets no column, as under --no-stats.
        let is_shown = |metric: &Metric| {
            metric.column.is_some()
                && samples
                    .iter()
                    .flat_map(|it| it.metrics.iter())
                    .any(|(key, _)| key == metric.key())
        };
        let mut columns = Vec::from_iter(Metric::all().into_iter().filter(is_shown));
        columns.sort_by_key(|metric| metric.column);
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
