//! Gathers the page's lists of weak targets. A target that is weak in most samples points to the panel's
//! design, and one that is weak in a single sample points to that sample.

use std::cmp::Reverse;

use foldhash::HashMap;

use crate::name::harmless;
use crate::qc::{Sample, numbers};
use crate::reports::{
    flagstat::write::with_commas,
    metric::{Unit, WeakTargets},
};

/// The most targets that are named for one sample, and in the list of those that are weak in most samples.
const MOST_FOR_A_SAMPLE: usize = 5;
const MOST_IN_ONE_LIST: usize = 20;

pub(super) struct WeakTargetLists {
    /// The number of samples that have targets.
    pub(super) measured: usize,
    /// The targets that are weak in most of those, each with its number of samples, and how many more there are.
    pub(super) common: Vec<(String, usize)>,
    pub(super) more_common: usize,
    /// Whether a sample has more weak targets than its summary keeps, so that `common` may lack some.
    pub(super) is_partial: bool,
    pub(super) samples: Vec<WeakSample>,
}

pub(super) struct WeakSample {
    /// The sample's place in the summary.
    pub(super) number: usize,
    /// A text such as `3 under 20x`.
    pub(super) count: String,
    /// The name of each of its weakest targets, with a text that gives its depths.
    pub(super) weakest: Vec<(String, String)>,
}

impl WeakTargetLists {
    /// Returns `None` if no sample has a weak target.
    pub(super) fn of(samples: &[Sample]) -> Option<Self> {
        let lists = samples
            .iter()
            .enumerate()
            .filter_map(|(number, it)| Some((number, it.metrics.details.weak_targets.as_ref()?)));
        let (measured, mut counts) = (lists.clone().count(), HashMap::<&str, usize>::default());
        for (_, list) in lists.clone() {
            // A target may be in the file twice.
            foldhash::HashSet::from_iter(list.weakest.iter().map(|it| &*it.0))
                .into_iter()
                .for_each(|name| *counts.entry(name).or_default() += 1);
        }
        let mut common = Vec::from_iter(
            counts.into_iter().filter(|&(_, count)| count > 1 && 2 * count > measured),
        );
        common.sort_unstable_by_key(|&(name, count)| (Reverse(count), name));
        let most = if measured == 1 { MOST_IN_ONE_LIST } else { MOST_FOR_A_SAMPLE };
        let sample = |(number, WeakTargets { depth, count, weakest }): (usize, &WeakTargets)| {
            let describe = |(name, lowest, mean): &(String, u64, f64)| {
                (
                    harmless(name),
                    format!("lowest {lowest}x, mean {}", numbers::rounded(*mean, Unit::Depth)),
                )
            };
            WeakSample {
                number,
                count: format!("{} under {depth}x", with_commas(*count)),
                weakest: weakest.iter().take(most).map(describe).collect(),
            }
        };
        let new = Self {
            measured,
            more_common: common.len().saturating_sub(MOST_IN_ONE_LIST),
            common: common
                .iter()
                .take(MOST_IN_ONE_LIST)
                .map(|&(name, count)| (harmless(name), count))
                .collect(),
            is_partial: measured > 1
                && lists.clone().any(|(_, it)| it.count > it.weakest.len() as u64),
            samples: lists.filter(|(_, it)| it.count > 0).map(sample).collect(),
        };
        Some(new).filter(|it| !it.samples.is_empty())
    }
}
