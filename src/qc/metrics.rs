//! Gathers the metrics that the reports declare, and holds their values for one sample.

use std::sync::LazyLock;

use super::options::QcOptions;
use crate::{
    error::Warning,
    records::Admitted,
    reports::{
        Results, autosomes,
        flagstat::{self, count::FlagCounts},
        metric::{Details, Family, Measure, Measurements, Metric, Missing, Value},
        profile,
    },
};

pub(super) const UNREADABLE: &str = "the sample could not be read";

/// The metrics of all the reports. The list is made once, because every gate looks up its metric here,
/// and a saved summary has its own gates for each sample.
pub(super) static ALL_METRICS: LazyLock<Vec<Metric>> = LazyLock::new(|| declared(&[]));

/// Returns the usual metrics, and any members of a family that `asked_keys` name.
fn declared(asked_keys: &[String]) -> Vec<Metric> {
    let admitted = Admitted::default();
    let mut measurements = Measurements::new(&admitted, asked_keys);
    Results::failed(&QcOptions::every_request(), "").measure(&mut measurements);
    measurements.values.into_iter().map(|(metric, _)| metric).collect()
}

impl Metric {
    /// Returns every metric, with flagstat's first. Besides these, there are `covered_Nx_pct`,
    /// `pct_autosomes_Nx` and `targets_under_Nx` for every depth N, and `qN_pct` for every quality N.
    pub fn all() -> Vec<Self> {
        ALL_METRICS.clone()
    }

    /// Returns the metric that has this [key](Self::key), if there is one.
    pub fn named(key: &str) -> Option<Self> {
        let find = |metrics: &[Self]| metrics.iter().find(|metric| metric.key() == key).cloned();
        find(&ALL_METRICS).or_else(|| find(&declared(&[key.into()])))
    }

    /// Returns the way to compute this metric from flagstat's counts, or `None` if another report gives it.
    pub(crate) fn of_flags(&self) -> Option<&'static Measure<FlagCounts>> {
        flagstat::metrics::MEASURES.iter().find(|measure| measure.metric.key() == self.key())
    }
}

/// The value of each [`Metric`] for one sample.
///
/// ```
/// use flagcount::{Counter, Missing, QcOptions};
///
/// let sam = "@SQ\tSN:chr1\tLN:10\nread\t0\tchr1\t1\t60\t4M\t*\t0\t0\tACGG\tII#I\n";
/// let outcome = Counter::new().qc(QcOptions::new()).count_reader(sam.as_bytes())?;
/// let metrics = outcome.metrics.expect("they were requested");
/// assert_eq!(metrics.get("depth_mean"), Ok(0.4));
/// assert_eq!(metrics.get("q30_pct"), Ok(75.0));
/// // The read has no NM tag.
/// assert!(matches!(metrics.get("error_rate"), Err(Missing::Unknown(_))));
/// # Ok::<(), flagcount::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Metrics {
    /// The key and the value of each metric that was measured.
    pub(super) values: Vec<(String, Value)>,
    pub(super) details: Details,
}

impl Metrics {
    /// Measures a sample whose `results` are about the `admitted` records. Also returns any warnings.
    pub(crate) fn of(
        results: &Results,
        options: &QcOptions,
        admitted: &Admitted,
    ) -> (Self, Vec<Warning>) {
        let mut measurements = Measurements::new(admitted, &options.asked_keys);
        results.measure(&mut measurements);
        let Measurements { values, details, warnings, .. } = measurements;
        let values =
            values.into_iter().map(|(metric, value)| (metric.key().into(), value)).collect();
        (Self { values, details }, warnings)
    }

    /// Makes this the metrics of a sample that could not be read. The keys are kept, so that a summary has
    /// the same columns even if none of its samples could be read.
    pub(super) fn forget_values(&mut self) {
        self.values.iter_mut().for_each(|(_, value)| *value = Err(Missing::unknown(UNREADABLE)));
        self.details = Details::default();
    }

    /// Returns the value of the metric that has this [key](Metric::key).
    ///
    /// # Errors
    ///
    /// If the input cannot give the value, if the value is not defined for the sample, or if the
    /// metric was not measured.
    pub fn get(&self, key: &str) -> Result<f64, Missing> {
        self.find(key)
            .unwrap_or_else(|| Err(Missing::unknown("it was not measured for this sample")))
    }

    /// As [`Self::get`], but returns `None` if the metric was not measured.
    pub(super) fn find(&self, key: &str) -> Option<Value> {
        if let Some((_, value)) = self.values.iter().find(|(own, _)| own == key) {
            return Some(value.clone());
        }
        // A new gate on a saved summary may ask for a covered_Nx that was not measured. The saved curve
        // of the covered share has the exact value for most depths, so the value is looked up there.
        let families = [
            (profile::metrics::COVERED, profile::metrics::COVERED_CURVE),
            (autosomes::metrics::COVERED, autosomes::metrics::COVERED_CURVE),
        ];
        let on_curve = |(family, curve): (Family, &str)| {
            let (depth, curve) = (family.number_in(key)?, self.details.curves.get(curve)?);
            curve.iter().find(|&&(own, share)| own == depth || own < depth && share == 0.0)
        };
        families.into_iter().find_map(on_curve).map(|&(_, share)| Ok(share))
    }

    /// Replaces the value of a metric that depends on more than the sample's alignments, such as
    /// `sex_mismatch`. Does nothing if the metric was not measured.
    pub(super) fn set(&mut self, key: &str, value: Value) {
        self.values
            .iter_mut()
            .find(|it| it.0 == key)
            .into_iter()
            .zip([value])
            .for_each(|(entry, value)| entry.1 = value);
    }

    /// Returns whether the sample has records, but no tool has marked any of them as a duplicate.
    pub(super) fn lacks_marked_duplicates(&self) -> bool {
        self.get("total").is_ok_and(|total| total > 0.0)
            && self.get("duplicates") == Ok(0.0)
            && !self.get("duplicates_failed").is_ok_and(|count| count > 0.0)
    }

    /// Returns the key of each metric that the input could not give, with the cause. Of flagstat's many
    /// metrics, only those that every summary shows are included.
    pub(crate) fn unknown(&self) -> impl Iterator<Item = (&str, &str)> {
        let is_hidden = |key| ALL_METRICS.iter().any(|it| it.key() == key && it.column.is_none());
        self.iter().filter_map(move |(key, value)| match value {
            Err(Missing::Unknown(cause)) if !is_hidden(key) => Some((key, &**cause)),
            _ => None,
        })
    }

    /// Returns the key and the value of each metric that was measured.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Result<f64, &Missing>)> {
        self.values.iter().map(|(key, value)| (&**key, value.as_ref().copied()))
    }
}
