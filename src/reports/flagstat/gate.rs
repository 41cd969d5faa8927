//! Parses and checks QC gates: the conditions that `--assert` puts on each flagstat report, such as
//! `primary_mapped_pct>=95`.

use std::{cmp::Ordering, str::FromStr};

use super::write::{
    percent::{Percent, Rate},
    table::SUFFIXES,
};
use crate::reports::flagstat::count::{FlagCounts, Row, RowCounts};

/// Says whether a gate holds, given how the report's value compares with the threshold.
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

/// One condition of `--assert`: a metric, a comparison and a threshold.
#[derive(Clone, Debug)]
pub(crate) struct Gate {
    /// The gate as the user wrote it, without spaces around its name and number, for messages.
    text: String,
    metric: Metric,
    holds: Test,
    threshold: f64,
}

/// The records that a gate counts.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Records {
    InRow(Row),
    /// The total minus the mapped records. flagstat has no row for these.
    Unmapped,
}

impl Records {
    fn all() -> impl Iterator<Item = Self> {
        Row::ALL.iter().map(|&row| Self::InRow(row)).chain([Self::Unmapped])
    }

    fn key(self) -> &'static str {
        if let Self::InRow(row) = self { row.key() } else { "unmapped" }
    }

    /// Returns the number of these records in `column`, or `None` if a row that it needs is
    /// unknown.
    fn among(self, column: &RowCounts) -> Option<u64> {
        match self {
            Self::InRow(row) => column[row as usize],
            Self::Unmapped => Some(column[Row::Total as usize]? - column[Row::Mapped as usize]?),
        }
    }

    /// Returns the row that is the denominator of these records' percentage, or `None` if they have
    /// no percentage.
    fn base(self) -> Option<Row> {
        match self {
            Self::InRow(Row::Duplicates) | Self::Unmapped => Some(Row::Total),
            Self::InRow(row) => Rate::all().find(|rate| rate.row == row).map(|rate| rate.base),
        }
    }
}

/// The value that a gate compares with its threshold.
#[derive(Clone, Copy, Debug)]
enum Metric {
    /// The number of these records in one column: 0 for QC-passed records, or 1 for QC-failed ones.
    Count(Records, usize),
    /// The number of these records as a percentage of the given row, both for QC-passed records.
    Percent(Records, Row),
}

impl Metric {
    fn counts(column: usize) -> impl Iterator<Item = Self> {
        Records::all().map(move |records| Self::Count(records, column))
    }

    fn percentages() -> impl Iterator<Item = Self> {
        Self::counts(0).filter_map(Self::as_percentage)
    }

    fn all() -> impl Iterator<Item = Self> {
        Self::counts(0).chain(Self::percentages()).chain(Self::counts(1))
    }

    /// Returns the metric that a `%` after the threshold selects, or `None` if this metric has no
    /// percentage.
    fn as_percentage(self) -> Option<Self> {
        match self {
            Self::Count(records, 0) => Some(Self::Percent(records, records.base()?)),
            Self::Count(..) => None,
            Self::Percent(..) => Some(self),
        }
    }

    /// Returns the name by which a gate refers to this metric.
    fn key(self) -> String {
        match self {
            Self::Count(records, column) => [records.key(), SUFFIXES[column]].concat(),
            Self::Percent(records, _) => [records.key(), "_pct"].concat(),
        }
    }
}

impl Gate {
    /// Returns two sentences that list the names a gate may test, for the help and for errors.
    pub(crate) fn names() -> String {
        let counts = Vec::from_iter(Metric::counts(0).map(Metric::key)).join(", ");
        let rates = Vec::from_iter(Metric::percentages().map(Metric::key)).join(", ");
        format!(
            "The counts are {counts}; each is of QC-passed records or, with _failed after it, of \
             QC-failed ones. The percentages are {rates}; mapped>=95% is mapped_pct>=95"
        )
    }

    /// Returns a warning if the threshold seems to be on a different scale from the metric, because
    /// nearly any file would then pass. `mapped_pct>=0.95` compares a percentage with what looks
    /// like a fraction, and `mapped>=95` compares a count with what looks like a percentage.
    pub(crate) fn doubt(&self) -> Option<String> {
        let Self { ref text, threshold, metric, .. } = *self;
        let is_fraction =
            (0.0 < threshold && threshold < 1.0) || (threshold == 1.0 && text.contains('.'));
        let is_percentage = is_fraction || (1.0 < threshold && threshold <= 100.0);
        match metric {
            Metric::Percent(..) if is_fraction && !text.ends_with('%') => Some(format!(
                "{text} compares with {threshold}%, since percentages run from 0 to 100, not \
                 from 0 to 1; if you do mean {threshold}%, write {text}%"
            )),
            Metric::Count(..) if is_percentage && metric.as_percentage().is_some() => Some(
                format!("{text} compares a count of records; for the percentage, write {text}%"),
            ),
            _ => None,
        }
    }

    /// Returns a message that says how `counts` fail this gate, or `None` if they pass. A value
    /// that is unknown or undefined fails every gate.
    pub(crate) fn failure(&self, counts: &FlagCounts) -> Option<String> {
        let fails = |value: f64| !(self.holds)(value.total_cmp(&self.threshold));
        let columns = counts.columns();
        let not_known = || "not known, since an older tool's report lacks it".into();
        let value = match self.metric {
            Metric::Count(records, column) => match records.among(&columns[column]) {
                Some(count) => fails(count as f64).then(|| count.to_string())?,
                None => not_known(),
            },
            Metric::Percent(records, base) => {
                let counts = records.among(&columns[0]).zip(columns[0][base as usize]);
                match counts.map(|(part, whole)| Percent { part, whole }.exact()) {
                    None => not_known(),
                    Some(None) => format!("undefined, since {} is 0", base.key()),
                    Some(Some(value)) if fails(value) => {
                        // Show enough decimals that the printed value fails the gate too. With only
                        // two, 94.998 would appear to fail `>=95` as 95.00.
                        let mut shown = (2..18).map(|decimals| format!("{value:.decimals$}"));
                        shown.find(|it| it.parse().is_ok_and(fails)).unwrap_or(value.to_string())
                    }
                    Some(Some(_)) => return None,
                }
            }
        };
        Some(format!("assertion {} failed: {} is {value}", self.text, self.metric.key()))
    }
}

impl FromStr for Gate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let form = || {
            "expected NAME, one of >= <= > < == !=, and a number, in quotes: 'primary_mapped>=95%'"
                .to_owned()
        };
        let (name, rest) = text.split_at(text.find(['>', '<', '=', '!']).ok_or_else(form)?);
        let (operator, holds) = OPERATORS
            .into_iter()
            .find(|(operator, _)| rest.starts_with(operator))
            .ok_or_else(form)?;
        let (name, number) = (name.trim(), rest[operator.len()..].trim());

        let metric =
            Metric::all().find(|metric| metric.key() == name).ok_or_else(|| unknown(name))?;
        let no_percentage = || format!("{name} has no percentage.\n\n{}.", Self::names());
        let (metric, digits) = match number.strip_suffix('%') {
            Some(digits) => (metric.as_percentage().ok_or_else(no_percentage)?, digits.trim_end()),
            None => (metric, number),
        };
        let threshold =
            digits.parse().ok().filter(|value: &f64| value.is_finite() && value.is_sign_positive());
        Ok(Self {
            text: format!("{name}{operator}{number}"),
            metric,
            holds,
            threshold: threshold.ok_or_else(form)?,
        })
    }
}

/// Returns the error message for a name that is not a metric, suggesting the most similar one.
fn unknown(name: &str) -> String {
    let keys: Vec<_> = Metric::all().map(Metric::key).collect();
    let nearest =
        keys.iter().min_by_key(|key| strsim::damerau_levenshtein(key, &name.to_lowercase()));
    format!("no such name; did you mean '{}'?\n\n{}.", nearest.unwrap_or(&keys[0]), Gate::names())
}
