//! Chooses and orders the columns that people see. Programs get all of [`Summary::columns`], in another order.

use super::summary::Summary;
use crate::reports::metric::{Metric, Missing};

/// The metrics that tell most about a sample at a glance, from the most telling on. Of each list, only the
/// first that any sample has a value for is taken.
const AT_A_GLANCE: [&[&str]; 12] = [
    &["mean_autosome_coverage", "depth_mean"],
    &["pct_autosomes_15x", "covered_20x_pct"],
    &["contamination_pct"],
    &["sex_mismatch"],
    &["identity_conflicts"],
    &["mad_autosome_coverage", "targets_under_20x"],
    &["on_target_pct"],
    &["primary"],
    &["primary_mapped_pct"],
    &["primary_duplicates_pct"],
    &["q30_pct"],
    &["insert_size_median", "read_length_n50"],
];

pub(super) struct Column {
    pub(super) metric: Metric,
    pub(super) is_gated: bool,
    /// The column's place, from 0, in the order of importance: the gated metrics, those of [`AT_A_GLANCE`],
    /// and then the rest. An output that has no room for all leaves out those with the highest places.
    pub(super) rank: usize,
}

/// Returns the columns that apply to any sample, by their rank. But the members of a family, such as the
/// covered shares, stand together where the first of them would, from the lowest number to the highest.
pub(super) fn for_people(summary: &Summary) -> Vec<Column> {
    let is_gated = |metric: &Metric| summary.gates.iter().any(|gate| gate.metric == *metric);
    let readable = || summary.samples.iter().filter(|it| it.error.is_none());
    let applies = |metric: &&Metric| {
        is_gated(metric)
            || readable().next().is_none()
            || !readable().all(|it| matches!(it.value(metric), Err(Missing::Undefined(_))))
    };
    let has_value = |key: &&&str| readable().any(|it| it.metrics.get(key).is_ok());
    let telling = Vec::from_iter(AT_A_GLANCE.iter().filter_map(|keys| keys.iter().find(has_value)));
    let mut metrics = Vec::from_iter(summary.columns.iter().filter(applies));
    metrics.sort_by_key(|metric| {
        let place = telling.iter().position(|key| **key == metric.key());
        (!is_gated(metric), place.unwrap_or(usize::MAX))
    });

    let family = |metric: &Metric| metric.key().replace(|c: char| c.is_ascii_digit(), "");
    let column = |(rank, &metric): (usize, &&Metric)| Column {
        metric: metric.clone(),
        is_gated: is_gated(metric),
        rank,
    };
    let mut columns = Vec::from_iter(metrics.iter().enumerate().map(column));
    columns.sort_by_cached_key(|Column { metric, .. }| {
        let first = metrics.iter().position(|other| family(other) == family(metric));
        (first, metric.key().len(), metric.key().to_owned())
    });
    columns
}
