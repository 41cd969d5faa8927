//! QC gates such as `primary_mapped_pct>=95`.

use std::{cmp::Ordering, str::FromStr};

use super::percent::Rate;
use crate::stats::{Row, Stats};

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

#[derive(Clone, Copy, Debug)]
enum Metric {
    Count(Row),
    Rate(Rate),
}

impl Metric {
    fn all() -> impl Iterator<Item = Self> {
        Row::ALL.iter().copied().map(Self::Count).chain(Rate::all().map(Self::Rate))
    }

    fn key(self) -> String {
        match self {
            Self::Count(row) => row.key().into(),
            Self::Rate(rate) => rate.key(),
        }
    }
}

impl Gate {
    /// Says so if a percentage seems to be given as a fraction, which nearly any file would pass.
    pub(crate) fn doubt(&self) -> Option<String> {
        let Self { text, threshold, .. } = self;
        let is_fraction =
            (0.0 < *threshold && *threshold < 1.0) || (*threshold == 1.0 && text.contains('.'));
        (matches!(self.metric, Metric::Rate(_)) && is_fraction && !text.ends_with('%')).then(|| {
            format!("{text} compares with {threshold}%, as percentages run to 100; if that is meant, write {text}%")
        })
    }

    /// Says how `stats` fail this gate, if they do.
    pub(crate) fn failure(&self, stats: &Stats) -> Option<String> {
        let fails = |value: f64| !(self.holds)(value.total_cmp(&self.threshold));
        let value = match self.metric {
            Metric::Count(row) => {
                Some(stats.passed(row)).filter(|&count| fails(count as f64))?.to_string()
            }
            Metric::Rate(rate) => match rate.of(stats).exact() {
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
            "expected NAME, one of >= <= > < == !=, and a number, in quotes: 'mapped_pct>=95'"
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
            Metric::Count(_) => number,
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
    format!(
        "no such name; did you mean '{}'?\n\nThe names are: {}",
        nearest.unwrap_or(&keys[0]),
        keys.join(", ")
    )
}
