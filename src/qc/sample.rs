//! One sample's row of the summary, and the verdict that follows from its gates.

use std::collections::BTreeSet;

use super::{
    gate::Gate,
    metrics::{Metrics, UNREADABLE},
    numbers::decimals_for,
    setting::Setting,
};
use crate::reports::metric::{Metric, Missing, Value};

/// All that the summary knows of one sample. Its texts may come from a saved summary, so every
/// output must escape them.
#[derive(Default)]
pub(crate) struct Sample {
    pub(crate) name: String,
    /// The paths or URLs of the sample's files, without any secrets.
    pub(crate) files: Vec<String>,
    /// The path of the targets over which the depth was measured.
    pub(crate) targets: Option<String>,
    /// The regions to which the metrics are limited, as the user wrote them.
    pub(crate) regions: Vec<String>,
    /// The options that shaped the numbers. It is `None` if a release that did not store them saved the sample.
    pub(crate) settings: Option<Vec<Setting>>,
    /// Why the sample could not be read. Its metrics then have no values.
    pub(crate) error: Option<String>,
    /// The warnings about the sample's files.
    pub(crate) warnings: Vec<String>,
    pub(crate) gates: Vec<Gate>,
    pub(crate) metrics: Metrics,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Pass,
    /// The sample was read, but has no gate.
    NotJudged,
    Fail,
    Error,
}

impl Verdict {
    /// Returns the word for people, who must not take a sample that nothing has tested for a good one.
    pub(super) fn label(self) -> &'static str {
        if self == Self::NotJudged { "not judged" } else { self.key() }
    }

    /// Returns the word for programs.
    pub(super) fn key(self) -> &'static str {
        match self {
            Self::Pass | Self::NotJudged => "pass",
            Self::Fail => "fail",
            Self::Error => "error",
        }
    }
}

impl Sample {
    pub(super) fn value(&self, metric: &Metric) -> Value {
        match self.error {
            Some(_) => Err(Missing::unknown(UNREADABLE)),
            None => self.metrics.get(metric.key()),
        }
    }

    /// Returns each gate that the sample fails, with the value that fails it. A sample that could not
    /// be read is not tested.
    pub(super) fn failures(&self) -> impl Iterator<Item = (&Gate, String)> {
        self.gates.iter().filter(|_| self.error.is_none()).filter_map(|gate| {
            let value = self.value(&gate.metric);
            let decimals = value.as_ref().map_or(0, |&value| decimals_for(value, 4));
            Some((gate, gate.failing(&value, decimals)?))
        })
    }

    /// Whether the sample fails a gate on `metric`.
    pub(super) fn fails(&self, metric: &Metric) -> bool {
        self.failures().any(|(gate, _)| gate.metric == *metric)
    }

    pub(super) fn verdict(&self) -> Verdict {
        match self.error {
            Some(_) => Verdict::Error,
            None if self.gates.is_empty() => Verdict::NotJudged,
            None => self.failures().next().map_or(Verdict::Pass, |_| Verdict::Fail),
        }
    }

    /// Returns a warning for each gate that the sample cannot fail, because it has no marked duplicates.
    pub(crate) fn warnings_about_gates(&self) -> impl Iterator<Item = String> {
        let is_unmarked = self.metrics.lacks_marked_duplicates();
        self.gates.iter().filter(move |_| is_unmarked).filter_map(Gate::warning_if_none_marked)
    }

    /// Returns the gates of `saved` samples, by which a new sample beside them is judged. Fails if the
    /// samples do not all have the same gates.
    pub(crate) fn common_gates<'a>(
        mut saved: impl Iterator<Item = &'a Self>,
    ) -> Result<Vec<Gate>, &'static str> {
        let texts =
            |sample: &'a Self| BTreeSet::from_iter(sample.gates.iter().map(|gate| &gate.text));
        let Some(first) = saved.next() else { return Ok(Vec::new()) };
        match saved.all(|other| texts(other) == texts(first)) {
            true => Ok(first.gates.clone()),
            false => Err(
                "the saved samples have different gates, so it is not clear how to judge a new file; give the gates for all with --assert",
            ),
        }
    }

    /// Returns the error, or each failed gate with its value.
    pub(super) fn reasons(&self) -> Vec<String> {
        let failures = self.failures().map(|(gate, value)| format!("{} (is {value})", gate.text));
        self.error.iter().cloned().chain(failures).collect()
    }

    /// Returns a message for each failed gate, in the words that the other subcommands use.
    pub(crate) fn assertion_messages(&self) -> impl Iterator<Item = String> {
        self.failures().map(|(gate, value)| gate.message(&value))
    }
}
