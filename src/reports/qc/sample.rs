//! One sample's row of the summary, and the verdict that follows from its gates.

use super::{gate::Gate, metrics::Metrics, numbers::decimals_for};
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
    /// Why the sample could not be read. It then has no metrics.
    pub(crate) error: Option<String>,
    /// The warnings about the sample's files.
    pub(crate) warnings: Vec<String>,
    pub(crate) gates: Vec<Gate>,
    pub(crate) metrics: Metrics,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Pass,
    Fail,
    Error,
}

impl Verdict {
    pub(super) fn key(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Error => "error",
        }
    }
}

impl Sample {
    pub(super) fn value(&self, metric: &Metric) -> Value {
        match self.error {
            Some(_) => Err(Missing::unknown("the sample could not be read")),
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
            None => self.failures().next().map_or(Verdict::Pass, |_| Verdict::Fail),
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
