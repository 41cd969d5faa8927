//! One sample's row of the summary, and the verdict that follows from its gates.

use std::{collections::BTreeSet, io::Read, path::PathBuf};

use serde::{Deserialize, Serialize};

use super::{
    gate::Gate,
    metrics::{Metrics, UNREADABLE},
    numbers::{Scale, decimals_for},
    person::{self, Person},
    setting::Setting,
};
use crate::{
    error,
    name::Name,
    output::base_name,
    reports::{
        flagstat::write::table::UNKNOWN,
        metric::{Metric, Missing, Value},
        sex::{MISMATCH, Y_COPIES},
        sites::identity::{self, CONFLICTS, Genotypes, Sketch},
    },
};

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
    /// The class that chooses the sample's gates in a file of gates.
    pub(crate) class: Option<String>,
    pub(crate) gates: Vec<Gate>,
    pub(crate) metrics: Metrics,
    pub(crate) person: Person,
    /// Whether the sample comes from a summary that was an input.
    pub(super) is_saved: bool,
    /// The name of the sample's reports in `--output-dir`, without a suffix. A sample whose reports are not
    /// written there has one too, since MultiQC's table needs it.
    pub(super) file_name: String,
    /// The values of `SM` in the headers of the sample's files.
    pub(super) header_samples: BTreeSet<String>,
    /// These identify a person, and must go into no output.
    pub(super) genotypes: Option<Genotypes>,
    /// The name of the sample's `.somalier` file, which lies beside the summary.
    pub(super) sketch_name: Option<String>,
    /// The path from which that file was read, if this run has not measured the sample.
    pub(super) sketch_source: Option<PathBuf>,
    pub(super) conflicts: Vec<Conflict>,
}

/// What a sheet or the command line says about a sample.
#[derive(Clone)]
pub(crate) struct Stated {
    pub(crate) person: Person,
    pub(crate) class: Option<String>,
}

/// Another sample whose genotypes contradict the subjects.
#[derive(Deserialize, Serialize)]
pub(super) struct Conflict {
    pub(super) sample: String,
    /// Whether the genotypes are the same, although the subjects differ.
    pub(super) matches: bool,
}

/// The verdicts, from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Pass,
    /// The sample was read, but has no gate.
    NotJudged,
    /// The sample misses only gates that warn.
    Warn,
    Fail,
    Error,
}

impl Verdict {
    /// Returns the verdict on a sample that misses `gate`.
    pub(super) fn of_missing(gate: &Gate) -> Self {
        if gate.only_warns { Self::Warn } else { Self::Fail }
    }

    /// Returns the word for people, who must not take a sample that nothing has tested for a good one.
    pub(super) fn label(self) -> &'static str {
        if self == Self::NotJudged { "not judged" } else { self.key() }
    }

    /// Returns the verdict as the TSV, the JSON and MultiQC's input spell it.
    pub(super) fn key(self) -> &'static str {
        match self {
            Self::Pass | Self::NotJudged => "pass",
            Self::Warn => "warn",
            Self::Fail => "fail",
            Self::Error => "error",
        }
    }
}

impl Sample {
    /// Returns the sample of a `.somalier` file that is an input, or `None` if `file` is not named as one.
    pub(crate) fn of_sketch(file: &Name, reader: impl Read) -> Option<error::Result<Self>> {
        let stem = Name::new(file.as_bytes().strip_suffix(identity::SUFFIX.as_bytes())?);
        Some(Sketch::read(reader).map(|sketch| {
            let genotypes = Genotypes::of(&sketch);
            let values = vec![(CONFLICTS.into(), genotypes.check().map(|()| 0.0))];
            Self {
                name: base_name(&stem),
                files: vec![file.to_unicode()],
                metrics: Metrics { values, ..Metrics::default() },
                genotypes: Some(genotypes),
                ..Self::default()
            }
        }))
    }

    /// Returns a text that is the same for the samples of one subject.
    pub(super) fn subject_key(&self) -> String {
        self.person.subject.as_ref().unwrap_or(&self.name).to_lowercase()
    }

    /// Returns what the metric with this `key` has found about the person, if that contradicts the sheet.
    pub(super) fn finding(&self, key: &str) -> Option<String> {
        let count = self.metrics.get(key).ok().filter(|&it| it > 0.0)?;
        let clause = |(matches, start, end): (bool, &str, &str)| {
            let names = Vec::from_iter(
                self.conflicts.iter().filter(|it| it.matches == matches).map(|it| &*it.sample),
            );
            (!names.is_empty()).then(|| format!("{start} {}, {end}", names.join(" and ")))
        };
        match key {
            MISMATCH => {
                let shown =
                    person::karyotype(&self.metrics).unwrap_or_else(|| "the other sex".into());
                let basis =
                    if self.metrics.get(Y_COPIES).is_ok() { "the depth" } else { "the depth of X" };
                Some(format!(
                    "its sex is stated as {}, but {basis} shows {shown}",
                    self.person.sex?
                ))
            }
            CONFLICTS => {
                let kinds = [
                    (true, "its genotypes match those of", "whose subject differs"),
                    (false, "its genotypes differ from those of", "whose subject is the same"),
                ];
                let more = (count > self.conflicts.len() as f64).then(|| "more".into());
                Some(
                    Vec::from_iter(kinds.into_iter().filter_map(clause).chain(more)).join(", and "),
                )
            }
            _ => None,
        }
    }

    /// Returns the text that follows a failure of `gate` to explain it, which is usually empty.
    pub(super) fn explanation(&self, gate: &Gate) -> String {
        self.finding(gate.metric.key()).map_or(String::new(), |it| format!(": {it}"))
    }

    pub(super) fn value(&self, metric: &Metric) -> Value {
        match self.error {
            Some(_) => Err(Missing::unknown(UNREADABLE)),
            None => self.metrics.get(metric.key()),
        }
    }

    /// Returns the value of `metric` for people. It has enough digits to meet just those gates that the value meets.
    pub(super) fn rounded(&self, metric: &Metric) -> String {
        let Ok(value) = self.value(metric) else { return UNKNOWN.into() };
        let gates = self.gates.iter().filter(|gate| gate.metric == *metric);
        let agrees =
            |shown| gates.clone().all(|gate| gate.holds_for(shown) == gate.holds_for(value));
        Scale::of(value, metric.unit()).rounded(value, agrees)
    }

    /// Returns each gate that the sample misses, with the value that misses it, also if the gate only warns. A
    /// sample that could not be read is not tested.
    pub(super) fn failures(&self) -> impl Iterator<Item = (&Gate, String)> {
        self.gates.iter().filter(|_| self.error.is_none()).filter_map(|gate| {
            let value = self.value(&gate.metric);
            let decimals = value.as_ref().map_or(0, |&value| decimals_for(value, 4));
            Some((gate, gate.failing(&value, decimals)?))
        })
    }

    /// Returns `Fail` or `Warn` if the sample misses any of the gates that `is_chosen` holds for.
    pub(super) fn shortcoming(&self, is_chosen: impl Fn(&Gate) -> bool) -> Option<Verdict> {
        let missed = self.gates.iter().filter(|gate| self.error.is_none() && is_chosen(gate));
        let missed =
            missed.filter(|gate| !self.value(&gate.metric).is_ok_and(|it| gate.holds_for(it)));
        missed.map(Verdict::of_missing).max()
    }

    pub(super) fn verdict(&self) -> Verdict {
        match self.error {
            Some(_) => Verdict::Error,
            None if self.gates.is_empty() => Verdict::NotJudged,
            None => self.shortcoming(|_| true).unwrap_or(Verdict::Pass),
        }
    }

    /// Returns the warnings that follow from the metrics and the gates: about each gate that the sample cannot fail
    /// because it has no marked duplicates, about the findings that fail no gate, and about unusual sex chromosomes.
    pub(crate) fn derived_warnings(&self) -> impl Iterator<Item = String> {
        let is_unmarked = self.metrics.lacks_marked_duplicates();
        let ungated = [MISMATCH, CONFLICTS]
            .into_iter()
            .filter(|&key| self.failures().all(|(gate, _)| gate.metric.key() != key));
        let unusual = person::karyotype(&self.metrics).filter(|it| it != "XX" && it != "XY");
        let about_gates =
            self.gates.iter().filter(move |_| is_unmarked).filter_map(Gate::warning_if_none_marked);
        about_gates
            .chain(ungated.filter_map(|key| self.finding(key)))
            .chain(unusual.map(|it| format!("the depth shows the sex chromosomes {it}")))
    }

    /// Returns the gates of `saved` samples, by which a new sample beside them is judged. Fails if the
    /// samples do not all have the same gates.
    pub(crate) fn common_gates<'a>(
        mut saved: impl Iterator<Item = &'a Self>,
    ) -> Result<Vec<Gate>, &'static str> {
        let texts = |sample: &'a Self| {
            BTreeSet::from_iter(sample.gates.iter().map(|it| (&it.text, it.only_warns)))
        };
        let Some(first) = saved.next() else { return Ok(Vec::new()) };
        match saved.all(|other| texts(other) == texts(first)) {
            true => Ok(first.gates.clone()),
            false => Err(
                "the saved samples have different gates, so it is not clear how to judge a new file; give the gates for all with --assert or --gates",
            ),
        }
    }

    /// Returns the error, or each missed gate with its value.
    pub(super) fn reasons(&self) -> Vec<String> {
        let failures = self.failures().map(|(gate, value)| {
            let start = if gate.only_warns { "warning: " } else { "" };
            format!("{start}{}", self.reason(gate, &value))
        });
        self.error.iter().cloned().chain(failures).collect()
    }

    /// Says that the sample misses `gate` with this `value`.
    pub(super) fn reason(&self, gate: &Gate, value: &str) -> String {
        format!("{} (is {value}){}", gate.text, self.explanation(gate))
    }

    /// Returns a message for each missed gate of one kind, in the words that the other subcommands use.
    pub(super) fn messages(&self, only_warns: bool) -> impl Iterator<Item = String> {
        let missed = self.failures().filter(move |(gate, _)| gate.only_warns == only_warns);
        missed.map(|(gate, value)| gate.message(&value) + &self.explanation(gate))
    }
}
