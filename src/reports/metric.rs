//! The terms in which a report describes its numbers.
//!
//! Each request declares its metrics once, in its report's `metrics.rs`. The tables, the JSON, the gates,
//! the page, the help and the library are all made from those declarations.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use serde::{Deserialize, Serialize};

use crate::{
    error::Warning,
    records::{Admitted, Placement},
};

/// One number that describes a sample, such as its mean depth.
///
/// ```
/// use flagcount::{Metric, Unit};
///
/// let metric = Metric::named("q30_pct").expect("it is one of Metric::all");
/// assert_eq!(metric.unit(), Unit::Percent);
/// assert!(metric.description().contains("quality"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Metric {
    key: String,
    /// A short heading for people.
    pub(crate) title: String,
    unit: Unit,
    description: String,
    /// 0 for the metrics of the first release that had `qc`, and one more for each later release that
    /// added any. A table has the columns of one edition after all those of earlier editions, so that
    /// a program which reads columns by their places keeps working.
    pub(crate) edition: u8,
    /// Within an edition, the columns are sorted by this number, and then by the order of their
    /// declarations. It is `None` if the metric has a column only when a gate tests it.
    pub(crate) column: Option<u8>,
}

/// What a [`Metric`] is measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// A number of reads or of records.
    Count,
    /// A number of bases.
    Bases,
    /// The number of reads that cover a position.
    Depth,
    /// A share, from 0 to 100.
    Percent,
    /// A share, from 0 to 1.
    Fraction,
    /// A quotient of two like quantities, which may exceed 1.
    Ratio,
}

impl Metric {
    /// Returns the metric's name in tables, in JSON and in `--assert`, such as `depth_mean`.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// Returns what the metric is measured in.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// Returns a sentence that defines the metric.
    pub fn description(&self) -> &str {
        &self.description
    }
}

impl Unit {
    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::Count => "count",
            Self::Bases => "bases",
            Self::Depth => "depth",
            Self::Percent => "percent",
            Self::Fraction => "fraction",
            Self::Ratio => "ratio",
        }
    }
}

/// Why a [`Metric`] has no value. Each variant holds the cause, as a clause that can follow "since".
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Missing {
    /// The sample has such a value, but the input cannot give it, as when the records are not sorted.
    Unknown(String),
    /// The sample has no such value, as single reads have no insert size.
    Undefined(String),
}

const UNKNOWN_START: &str = "not known, since ";
const UNDEFINED_START: &str = "undefined, since ";

impl Missing {
    pub(crate) fn unknown(cause: impl Into<String>) -> Self {
        Self::Unknown(cause.into())
    }

    pub(crate) fn undefined(cause: impl Into<String>) -> Self {
        Self::Undefined(cause.into())
    }

    /// Returns the cause for a metric that compares parts of the genome, when regions leave some parts out.
    pub(crate) fn decided_by_regions() -> Self {
        Self::unknown("the choice of regions decides the value by itself")
    }

    pub(crate) fn cause(&self) -> &str {
        let (Self::Unknown(cause) | Self::Undefined(cause)) = self;
        cause
    }

    /// Reads the text that `Display` writes. Any other text is taken as the cause of an unknown value.
    pub(crate) fn parse(text: &str) -> Self {
        match text.strip_prefix(UNDEFINED_START) {
            Some(cause) => Self::undefined(cause),
            None => Self::unknown(text.strip_prefix(UNKNOWN_START).unwrap_or(text)),
        }
    }
}

impl fmt::Display for Missing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown(cause) => write!(f, "{UNKNOWN_START}{cause}"),
            Self::Undefined(cause) => write!(f, "{UNDEFINED_START}{cause}"),
        }
    }
}

impl std::error::Error for Missing {}

pub(crate) type Value = Result<f64, Missing>;

/// Returns `part / whole`. If `whole` is 0 the value is undefined, and `cause` says why.
pub(crate) fn ratio(part: u64, whole: u64, cause: &str) -> Value {
    if whole == 0 { Err(Missing::undefined(cause)) } else { Ok(part as f64 / whole as f64) }
}

/// Returns [`ratio`] as a percentage. Multiplying before dividing makes 57 of 100 exactly 57.
pub(crate) fn percent(part: u64, whole: u64, cause: &str) -> Value {
    ratio(part, whole, cause).map(|_| 100.0 * part as f64 / whole as f64)
}

/// A metric, and the way to compute it from the result `R` of a report.
pub(crate) struct Measure<R> {
    pub(crate) metric: Metric,
    compute: Box<Compute<R>>,
    /// The kinds of record that the value is about. See [`Self::about`].
    subjects: Vec<Box<IsOfKind>>,
}

type Compute<R> = dyn Fn(&R) -> Value + Send + Sync;
type IsOfKind = dyn Fn(u16, Placement) -> bool + Send + Sync;

impl<R> Measure<R> {
    pub(crate) fn new(
        key: &str,
        title: &str,
        unit: Unit,
        description: &str,
        compute: impl Fn(&R) -> Value + Send + Sync + 'static,
    ) -> Self {
        let (key, title, description) = (key.into(), title.into(), description.into());
        let metric = Metric { key, title, unit, description, edition: 0, column: Some(u8::MAX) };
        Self { metric, compute: Box::new(compute), subjects: Vec::new() }
    }

    /// Sets the metric's [edition](Metric::edition).
    pub(crate) fn of_edition(mut self, edition: u8) -> Self {
        self.metric.edition = edition;
        self
    }

    /// Sets the metric's [column](Metric::column).
    pub(crate) fn in_column(mut self, column: Option<u8>) -> Self {
        self.metric.column = column;
        self
    }

    /// Unless `is_shown`, gives the metric a column only when a gate tests it.
    pub(crate) fn shown_if(self, is_shown: bool) -> Self {
        self.in_column(is_shown.then_some(u8::MAX))
    }

    /// Declares that the metric has no value if a filter or regions leave out every record for whose FLAG
    /// and placement `is_of_kind` holds. A share is about two kinds: the part, and the rest of the whole.
    pub(crate) fn about(
        mut self,
        is_of_kind: impl Fn(u16, Placement) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.subjects.push(Box::new(is_of_kind));
        self
    }

    /// Returns the value for a `report` on the `admitted` records.
    pub(crate) fn value(&self, report: &R, admitted: &Admitted) -> Value {
        match self.subjects.iter().all(|is_of_kind| admitted.has(is_of_kind)) {
            true => (self.compute)(report),
            false => Err(Missing::unknown(format!("{} decides the value by itself", admitted.by))),
        }
    }
}

/// The points of a line in a plot, from left to right. A curve has at most a few hundred, whatever
/// the input, so that a run of many samples stays small.
pub(crate) type Curve = Vec<(u64, f64)>;

/// What a summary keeps of one sample besides its metrics. None of it grows with the input.
#[derive(Clone, Debug, Default)]
pub(crate) struct Details {
    pub(crate) curves: BTreeMap<String, Curve>,
    /// The name and the mean depth of each main reference.
    pub(crate) depth_by_reference: Vec<(String, f64)>,
    /// A phrase for each choice of method that the input has decided.
    pub(crate) methods: BTreeMap<String, String>,
    pub(crate) weak_targets: Option<WeakTargets>,
}

/// The targets that have a position under some depth.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct WeakTargets {
    pub(crate) depth: u64,
    pub(crate) count: u64,
    /// The name, the lowest depth and the mean depth of the first of them, from the weakest on.
    pub(crate) weakest: Vec<(String, u64, f64)>,
}

/// What the requests have measured for one sample.
pub(crate) struct Measurements<'a> {
    pub(crate) admitted: &'a Admitted,
    /// The keys that gates or the library ask for. Some metrics, such as `covered_15x_pct`, belong to an
    /// endless family, and are measured only if they are asked for.
    asked_keys: &'a [String],
    pub(crate) values: Vec<(Metric, Value)>,
    pub(crate) details: Details,
    pub(crate) warnings: Vec<Warning>,
}

impl<'a> Measurements<'a> {
    pub(crate) fn new(admitted: &'a Admitted, asked_keys: &'a [String]) -> Self {
        let (values, details, warnings) = Default::default();
        Self { admitted, asked_keys, values, details, warnings }
    }

    pub(crate) fn add<R>(&mut self, measures: &[Measure<R>], report: Result<&R, Missing>) {
        let value =
            |measure: &Measure<R>| report.clone().and_then(|it| measure.value(it, self.admitted));
        self.values.extend(measures.iter().map(|measure| (measure.metric.clone(), value(measure))));
    }

    pub(crate) fn is_asked(&self, key: &str) -> bool {
        self.asked_keys.iter().any(|asked| asked == key)
    }

    /// Returns the numbers of the members of `family` that are `usual` or asked for, in rising order.
    pub(crate) fn members(&self, family: Family, usual: &[u64]) -> Vec<u64> {
        let asked = self.asked_keys.iter().filter_map(|key| family.number_in(key));
        BTreeSet::from_iter(asked.chain(usual.iter().copied())).into_iter().collect()
    }
}

/// Metrics whose keys differ only in a number. These are the texts before and after the number.
#[derive(Clone, Copy)]
pub(crate) struct Family(pub(crate) &'static str, pub(crate) &'static str);

impl Family {
    pub(crate) fn key(self, number: u64) -> String {
        format!("{}{number}{}", self.0, self.1)
    }

    pub(crate) fn number_in(self, key: &str) -> Option<u64> {
        key.strip_prefix(self.0)?
            .strip_suffix(self.1)?
            .parse()
            .ok()
            .filter(|&it| self.key(it) == key)
    }
}
