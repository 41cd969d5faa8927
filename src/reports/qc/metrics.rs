//! Gathers the metrics that the reports declare, and holds their values for one sample.

use std::{
    collections::BTreeMap,
    sync::{Arc, LazyLock},
};

use crate::reports::{
    Requests, Results,
    flagstat::{self, count::FlagCounts},
    mapped_reads::{self, MappedReads},
    metric::{Curve, Measure, Metric, Missing, Value},
    mosdepth::{Mosdepth, ProfileOptions, profile},
    report::Report,
    stats::{self, count::ReadReport},
};
use crate::{error::Warning, records::Admitted};

/// The metrics of all the reports. The list is made once, because every gate looks up its metric here,
/// and a saved summary has its own gates for each sample.
pub(super) static ALL_METRICS: LazyLock<Vec<Metric>> = LazyLock::new(|| {
    let with_targets = ProfileOptions { targets: Some(Arc::default()), ..Default::default() };
    let flags = flagstat::metrics::MEASURES.iter().map(|measure| measure.metric.clone());
    flags
        .chain(declared(stats::metrics::measures()))
        .chain(declared(profile::measures(&with_targets)))
        .chain(declared(mapped_reads::measures()))
        .collect()
});

impl Metric {
    /// Returns every metric, with flagstat's first. Besides these, there is a `covered_Nx_pct` for
    /// every depth N.
    pub fn all() -> Vec<Self> {
        ALL_METRICS.clone()
    }

    /// Returns the metric that has this [key](Self::key), if there is one.
    pub fn named(key: &str) -> Option<Self> {
        match profile::covered_depth(key) {
            Some(depth) => Some(profile::covered(depth).metric),
            None => ALL_METRICS.iter().find(|metric| metric.key() == key).cloned(),
        }
    }

    /// Returns the way to compute this metric from flagstat's counts, or `None` if another report gives it.
    pub(crate) fn of_flags(&self) -> Option<&'static Measure<FlagCounts>> {
        flagstat::metrics::MEASURES.iter().find(|measure| measure.metric.key() == self.key())
    }
}

fn declared<R>(measures: Vec<Measure<R>>) -> impl Iterator<Item = Metric> {
    measures.into_iter().map(|measure| measure.metric)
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
    /// The key and the points of each curve that the sample has.
    pub(super) curves: BTreeMap<String, Curve>,
    /// The name and the mean depth of each main reference.
    pub(super) depth_by_reference: Vec<(String, f64)>,
}

impl Metrics {
    /// Measures a sample whose flagstat counts are `flags`, and whose other reports are in `results`.
    pub(crate) fn of(
        flags: &FlagCounts,
        results: &Results,
        requests: &Requests,
        admitted: &Admitted,
    ) -> Self {
        let mut new = Self::default();
        new.measure(&flagstat::metrics::MEASURES, Ok(flags), admitted);
        let omitted =
            |report| Missing::Unknown(results.omissions.cause(report).unwrap_or_default());
        if requests.stats.is_some() {
            let counts = results.stats.as_ref().map(|it| &it.whole);
            new.measure(
                &stats::metrics::measures(),
                counts.ok_or_else(|| omitted(ReadReport::NAME)),
                admitted,
            );
            new.curves.extend(
                counts.into_iter().flat_map(stats::curves::of).map(|(key, it)| (key.into(), it)),
            );
        }
        if let Some(options) = requests.mosdepth.iter().flatten().find_map(|it| it.profile.as_ref())
        {
            let depth = results.mosdepth.as_ref().and_then(|it| it.profile.as_ref());
            let depth = depth.ok_or_else(|| omitted(Mosdepth::NAME));
            if let Ok(depth) = depth {
                new.curves
                    .extend(depth.covered_curve().map(|it| (profile::COVERED_CURVE.into(), it)));
                new.depth_by_reference
                    .extend(depth.references.iter().map(|(name, it)| (name.to_unicode(), *it)));
            }
            new.measure(&profile::measures(options), depth, admitted);
        }
        let mapped_reads = results.mapped_reads.as_ref().ok_or_else(|| omitted(MappedReads::NAME));
        new.measure(&mapped_reads::measures(), mapped_reads, admitted);
        // The curve would otherwise answer a later gate on a depth that has no value.
        if new.get("depth_mean").is_err() {
            new.curves.remove(profile::COVERED_CURVE);
        }
        new
    }

    /// Returns a warning if a metric of `results` had to leave out some records.
    pub(crate) fn warning(results: &Results) -> Option<Warning> {
        stats::metrics::warning(&results.stats.as_ref()?.whole)
    }

    fn measure<R>(
        &mut self,
        measures: &[Measure<R>],
        report: Result<&R, Missing>,
        admitted: &Admitted,
    ) {
        self.values.extend(measures.iter().map(|it| {
            (it.metric.key().into(), report.clone().and_then(|report| it.value(report, admitted)))
        }));
    }

    /// Returns the value of the metric that has this [key](Metric::key).
    ///
    /// # Errors
    ///
    /// If the input cannot give the value, if the value is not defined for the sample, or if the
    /// metric was not measured.
    pub fn get(&self, key: &str) -> Result<f64, Missing> {
        if let Some((_, value)) = self.values.iter().find(|(own, _)| own == key) {
            return value.clone();
        }
        // A new gate on a saved summary may ask for a covered_Nx that was not measured. The saved curve
        // of the covered share has the exact value for most depths, so the value is looked up there.
        let on_curve = || {
            let (depth, curve) =
                (profile::covered_depth(key)?, self.curves.get(profile::COVERED_CURVE)?);
            curve.iter().find(|&&(own, share)| own == depth || own < depth && share == 0.0)
        };
        on_curve()
            .map(|&(_, share)| share)
            .ok_or_else(|| Missing::unknown("it was not measured for this sample"))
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
        self.iter().filter_map(|(key, value)| match value {
            Err(Missing::Unknown(cause)) if !flagstat::metrics::is_shown_only_with_gate(key) => {
                Some((key, &**cause))
            }
            _ => None,
        })
    }

    /// Returns the key and the value of each metric that was measured.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Result<f64, &Missing>)> {
        self.values.iter().map(|(key, value)| (&**key, value.as_ref().copied()))
    }
}
