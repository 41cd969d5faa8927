//! QC gates such as `primary_mapped_pct>=95`.

use std::{cmp::Ordering, str::FromStr};

use super::{percent::Rate, table::SUFFIXES};
use crate::stats::{Counts, Row};

type Test = fn(Ordering) -> bool;

/// Longer operators first, so that `>=` is not read as `>`.
const OPERATORS: [(&str, Test); 7] = [
    (">=", Ordering::is_ge),
    ("<=", Ordering::is_le),
    ("==", Ordering::is_eq),
    ("!=", Ordering::is_ne),
    (">", Ordering::is_gt),
    ("<", Ordering::is_lt),
    ("=", Ordering::is_eq),
];

#[derive(Clone, Debug)]
pub(crate) struct Gate {
    text: String,
    metric: Metric,
    holds: Test,
    threshold: f64,
}

/// The numbers are columns: QC-passed, then QC-failed.
#[derive(Clone, Copy, Debug)]
enum Metric {
    Count(Row, usize),
    Unmapped(usize),
    Rate(Rate),
}

impl Metric {
    fn counts(column: usize) -> impl Iterator<Item = Self> {
        Row::ALL.iter().map(move |&row| Self::Count(row, column)).chain([Self::Unmapped(column)])
    }

    fn rates() -> impl Iterator<Item = Self> {
        Rate::all().chain([Rate { row: Row::Duplicates, base: Row::Total }]).map(Self::Rate)
    }

    fn all() -> impl Iterator<Item = Self> {
        Self::counts(0).chain(Self::rates()).chain(Self::counts(1))
    }

    fn key(self) -> String {
        match self {
            Self::Count(row, column) => [row.key(), SUFFIXES[column]].concat(),
            Self::Unmapped(column) => ["unmapped", SUFFIXES[column]].concat(),
            Self::Rate(rate) => rate.key(),
        }
    }
}

impl Gate {
    /// What a gate may test, in two sentences.
    pub(crate) fn names() -> String {
        let counts = Vec::from_iter(Metric::counts(0).map(Metric::key)).join(", ");
        let rates = Vec::from_iter(Metric::rates().map(Metric::key)).join(", ");
        format!(
            "The counts are {counts}; each is of QC-passed records or, with _failed after it, of \
             QC-failed ones. The percentages are {rates}"
        )
    }

    /// Says so if a percentage seems to be given as a fraction, which nearly any file would pass.
    pub(crate) fn doubt(&self) -> Option<String> {
        let Self { text, threshold, .. } = self;
        let is_fraction =
            (0.0 < *threshold && *threshold < 1.0) || (*threshold == 1.0 && text.contains('.'));
        (matches!(self.metric, Metric::Rate(_)) && is_fraction && !text.ends_with('%')).then(|| {
            format!("{text} compares with {threshold}%, as percentages run to 100; if that is meant, write {text}%")
        })
    }

    /// Says how `counts` fail this gate, if they do.
    pub(crate) fn failure(&self, counts: &Counts) -> Option<String> {
        let fails = |value: f64| !(self.holds)(value.total_cmp(&self.threshold));
        let columns = counts.columns();
        let cell = |row: Row, column: usize| columns[column][row as usize];
        let count = match self.metric {
            Metric::Count(row, column) => cell(row, column),
            Metric::Unmapped(column) => cell(Row::Total, column)
                .zip(cell(Row::Mapped, column))
                .map(|(all, some)| all - some),
            Metric::Rate(rate) => cell(rate.base, 0).and(cell(rate.row, 0)),
        };
        let value = match (count, self.metric) {
            (None, _) => "not known, since an older tool's report lacks it".into(),
            (Some(count), Metric::Count(..) | Metric::Unmapped(_)) => {
                fails(count as f64).then(|| count.to_string())?
            }
            (_, Metric::Rate(rate)) => match rate.of(&columns[0]).exact() {
                None => format!("undefined, since {} is 0", rate.base.key()),
                Some(value) if fails(value) => {
                    // Enough decimals that the value shown fails too.
                    let mut shown = (2..18).map(|decimals| format!("{value:.decimals$}"));
                    shown.find(|shown| shown.parse().is_ok_and(fails)).unwrap_or(value.to_string())
                }
                Some(_) => return None,
            },
        };
        Some(format!("assertion {} failed: {} is {value}", self.text, self.metric.key()))
    }
}

impl FromStr for Gate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let form = || {
            "expected NAME, one of >= <= > < == !=, and a number, in quotes: 'primary_mapped_pct>=95'"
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
        let digits = match metric {
            Metric::Rate(_) => number.strip_suffix('%').unwrap_or(number),
            Metric::Count(..) | Metric::Unmapped(_) => number,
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

fn unknown(name: &str) -> String {
    let keys: Vec<_> = Metric::all().map(Metric::key).collect();
    let nearest =
        keys.iter().min_by_key(|key| strsim::damerau_levenshtein(key, &name.to_lowercase()));
    format!("no such name; did you mean '{}'?\n\n{}.", nearest.unwrap_or(&keys[0]), Gate::names())
}
