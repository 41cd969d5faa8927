//! Parses and checks QC gates: the conditions that `--assert` puts on a metric, such as
//! `primary_mapped_pct>=95`.

use std::{cmp::Ordering, str::FromStr};

use foldhash::HashSet;

use super::{
    metrics::ALL_METRICS,
    numbers::{self, Scale},
};
use crate::records::Admitted;
use crate::reports::{
    flagstat::count::FlagCounts,
    metric::{Metric, Unit, Value},
};

/// Says whether a gate holds, given how the metric's value compares with the threshold.
type Test = fn(Ordering) -> bool;

/// The comparison operators. Longer ones come first, so that `>=` is not read as `>`.
const OPERATORS: [(&str, Test); 7] = [
    (">=", Ordering::is_ge),
    ("<=", Ordering::is_le),
    ("==", Ordering::is_eq),
    ("!=", Ordering::is_ne),
    (">", Ordering::is_gt),
    ("<", Ordering::is_lt),
    ("=", Ordering::is_eq),
];

const OPERATOR_STARTS: [char; 4] = ['>', '<', '=', '!'];

/// One condition of `--assert`: a metric, a comparison and a threshold.
#[derive(Clone, Debug)]
pub(crate) struct Gate {
    /// The gate as the user wrote it, without spaces around its name and number, for messages.
    pub(crate) text: String,
    pub(crate) metric: Metric,
    /// Whether a sample that misses the gate gets the verdict `warn`, and not `fail`.
    pub(crate) only_warns: bool,
    holds: Test,
    threshold: f64,
}

impl PartialEq for Gate {
    fn eq(&self, other: &Self) -> bool {
        (&self.text, self.only_warns) == (&other.text, other.only_warns)
    }
}

impl Gate {
    /// Returns `gates` without any repetition.
    pub(crate) fn distinct<'a>(gates: impl Iterator<Item = &'a Self>) -> Vec<Self> {
        let mut seen = HashSet::default();
        gates.filter(|it| seen.insert((&it.text, it.only_warns))).cloned().collect()
    }

    /// Returns this gate as one that only warns, or as one that fails a sample.
    pub(crate) fn warning_if(self, only_warns: bool) -> Self {
        Self { only_warns, ..self }
    }

    /// Returns sentences that list the names a gate may test, for the help and for errors.
    pub(crate) fn names() -> String {
        let keys = |is_listed: &dyn Fn(&Metric) -> bool| {
            Vec::from_iter(ALL_METRICS.iter().filter(|it| is_listed(it)).map(Metric::key))
                .join(", ")
        };
        let counts = keys(&|it| {
            it.unit() == Unit::Count && it.of_flags().is_some() && !it.key().ends_with("_failed")
        });
        let rates = keys(&|it| it.unit() == Unit::Percent && it.of_flags().is_some());
        format!(
            "The counts are {counts}; each is of QC-passed records or, with _failed after it, of \
             QC-failed ones. The percentages are {rates}; mapped>=95% is mapped_pct>=95. flagcount qc \
             also takes {}, and the same with any other depth or quality in the name",
            keys(&|it| it.of_flags().is_none())
        )
    }

    /// Returns a warning if the threshold seems to be on a different scale from the metric, because
    /// nearly any file would then pass. `mapped_pct>=0.95` compares a percentage with what looks
    /// like a fraction, and `mapped>=95` compares a count with what looks like a percentage.
    pub(crate) fn warning_about_scale(&self) -> Option<String> {
        let Self { ref text, threshold, ref metric, .. } = *self;
        let is_fraction =
            (0.0 < threshold && threshold < 1.0) || (threshold == 1.0 && text.contains('.'));
        let is_percentage = is_fraction || (1.0 < threshold && threshold <= 100.0);
        match metric.unit() {
            _ if text.ends_with('%') => None,
            Unit::Percent if is_fraction => Some(format!(
                "{text} compares with {threshold}%, since percentages run from 0 to 100, not \
                 from 0 to 1; if you do mean {threshold}%, write {text}%"
            )),
            Unit::Count if is_percentage && percentage_of(metric.key()).is_some() => Some(format!(
                "{text} compares a count of records; for the percentage, write {text}%"
            )),
            Unit::Fraction if threshold >= 1.0 => Some(format!(
                "{text} compares a fraction, which runs from 0 to 1; for the percentage, write {text}%"
            )),
            _ => None,
        }
    }

    pub(super) fn holds_for(&self, value: f64) -> bool {
        (self.holds)(value.total_cmp(&self.threshold))
    }

    /// Returns `value` as text if it fails this gate, or `None` if it passes. A value that is missing
    /// fails every gate. A number that is not whole gets at least `least_decimals` decimals.
    pub(super) fn failing(&self, value: &Value, least_decimals: usize) -> Option<String> {
        let fails = |value: f64| !self.holds_for(value);
        match *value {
            Err(ref missing) => Some(missing.to_string()),
            Ok(value) if !fails(value) => None,
            Ok(value) if value.fract() == 0.0 && self.metric.unit() != Unit::Percent => {
                Some(value.to_string())
            }
            Ok(value) => {
                // Show enough decimals that the printed value fails the gate too. With only two,
                // 94.998 would appear to fail `>=95` as 95.00.
                let mut shown = (least_decimals..18).map(|decimals| format!("{value:.decimals$}"));
                shown.find(|it| it.parse().is_ok_and(fails)).or(Some(value.to_string()))
            }
        }
    }

    /// Returns a message that says how `counts` fail this gate, or `None` if they pass. The gate's
    /// metric must be one of flagstat's.
    pub(crate) fn failure_of_flags(
        &self,
        counts: &FlagCounts,
        admitted: &Admitted,
    ) -> Option<String> {
        let measure = self.metric.of_flags().expect("only qc takes a gate on another report");
        Some(self.message(&self.failing(&measure.value(counts, admitted), 2)?))
    }

    /// Returns the warning for a sample in which no read is marked as a duplicate, if this gate tests those.
    pub(crate) fn warning_if_none_marked(&self) -> Option<String> {
        self.metric.key().contains("duplicat").then(|| format!(
            "no read is marked as a duplicate, so {} says nothing unless a tool such as samtools markdup has been run",
            self.text
        ))
    }

    /// Returns `value` and this gate's condition for people, in one unit, such as `84.9 Gb` and `≥85 Gb`.
    pub(super) fn beside(&self, value: f64) -> [String; 2] {
        let scale = Scale::of(value.min(self.threshold), self.metric.unit());
        let operator = self.text.replace(|c| !OPERATOR_STARTS.contains(&c), "");
        let operator =
            operator.replace(">=", "≥").replace("<=", "≤").replace("!=", "≠").replace('=', "");
        let shown = scale.rounded(value, |shown| self.holds_for(shown) == self.holds_for(value));
        [shown, operator + &scale.in_full(self.threshold)]
    }

    /// Returns the message for a `value` that fails this gate.
    pub(super) fn message(&self, value: &str) -> String {
        let (text, key) = (&self.text, self.metric.key());
        match self.only_warns {
            true => format!("{text} does not hold: {key} is {value}"),
            false => format!("assertion {text} failed: {key} is {value}"),
        }
    }
}

/// Returns the metric whose key is `name` with `_pct` after it.
fn percentage_of(name: &str) -> Option<Metric> {
    Metric::named(&format!("{name}_pct"))
}

impl FromStr for Gate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let form = || {
            "expected NAME, one of >= <= > < == !=, and a number, in quotes: 'primary_mapped>=95%'"
                .to_owned()
        };
        let text = text.replace('≥', ">=").replace('≤', "<=").replace('≠', "!=");
        let (name, rest) = text.split_at(text.find(OPERATOR_STARTS).ok_or_else(form)?);
        let (operator, holds) = OPERATORS
            .into_iter()
            .find(|(operator, _)| rest.starts_with(operator))
            .ok_or_else(form)?;
        let (name, number) = (name.trim(), rest[operator.len()..].trim());
        if number.trim_start_matches(OPERATOR_STARTS).contains(OPERATOR_STARTS) {
            return Err("give each test an --assert of its own, as in --assert 'mapped>=95%' --assert 'duplicates<25%'".into());
        }

        let (exact, percentage) = (Metric::named(name), percentage_of(name));
        let is_percentage = number.ends_with('%');
        let metric = if is_percentage { percentage.or(exact) } else { exact.or(percentage) };
        let metric = metric.ok_or_else(|| unknown(name))?;
        let threshold = numbers::parse(number, metric.unit()).ok_or_else(|| match metric.unit() {
            _ if number.contains(',') => {
                "write the number with a decimal point and no comma, and give each test an --assert of its own".into()
            }
            Unit::Percent | Unit::Fraction => form(),
            _ if is_percentage => format!("{name} has no percentage.\n\n{}.", Self::names()),
            _ => form(),
        })?;
        Ok(Self {
            text: format!("{name}{operator}{number}"),
            metric,
            only_warns: false,
            holds,
            threshold,
        })
    }
}

/// Returns the error message for a name that is not a metric. It suggests a name that is close, if any is.
fn unknown(name: &str) -> String {
    // Users often swap the words of a name, as in `mean_depth` for `depth_mean`, so try both orders.
    let typed = name.to_lowercase();
    let spellings = [Vec::from_iter(typed.rsplit('_')).join("_"), typed];
    let distances = ALL_METRICS.iter().map(Metric::key).flat_map(|key| {
        let forms = [key, key.trim_end_matches("_pct")];
        spellings.iter().flat_map(move |typed| {
            forms.map(|form| (strsim::damerau_levenshtein(form, typed), key))
        })
    });
    let nearest =
        distances.min_by_key(|it| it.0).filter(|&(distance, _)| distance <= name.len() / 4);
    let hint = nearest.map_or(".".into(), |(_, key)| format!("; did you mean '{key}'?"));
    format!("no such name{hint}\n\n{}.", Gate::names())
}
