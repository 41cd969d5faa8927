//! The numbers of X and Y chromosomes, from their depths relative to the autosomes. This report has no file.

mod bins;
mod sink;

use std::sync::Arc;

use self::{
    bins::{Bins, Chromosome},
    sink::SexSink,
};
use super::{
    metric::{Measure, Measurements, Missing, Unit, Value},
    request::{Pass, Report, Request},
};
use crate::{
    bed::BedFile,
    error::{Error, Result},
    output::WrittenFile,
    records::{Sink, flag},
};

pub(crate) const X_COPIES: &str = "x_copies";
pub(crate) const Y_COPIES: &str = "y_copies";
pub(crate) const MISMATCH: &str = "sex_mismatch";

/// X and the autosomes each need this many targets, since targets differ too much in depth for a few to
/// tell one copy from two. A single target on Y is enough to tell whether there is a Y.
const LEAST_BINS: usize = 10;
/// Without targets, the upper quartile of the autosomes' bins may be at most this many times the lower.
const MOST_UNEVENNESS: f64 = 2.0;
/// With targets, the usual target of the autosomes must have this depth.
const LEAST_TARGET_DEPTH: f64 = 3.0;

#[derive(Debug)]
pub(crate) struct SexRequest {
    pub(crate) targets: Option<Arc<BedFile>>,
}

pub(crate) struct BinnedBases {
    bins: Arc<Bins>,
    bases: Vec<u64>,
    has_targets: bool,
}

/// Returns the value that this `percent` of the `sorted` values lie below, or 0 if there are none.
fn percentile(sorted: &[f64], percent: usize) -> f64 {
    sorted.get(sorted.len() * percent / 100).copied().unwrap_or(0.0)
}

/// Returns the median depth of the bins that reads can be aligned to. Three quarters of a human Y are gaps
/// and repeats, so the bins whose depth is far below the 85th percentile are left out.
fn usual(sorted: &[f64]) -> f64 {
    let least = percentile(sorted, 85) / 3.0;
    percentile(&sorted[sorted.partition_point(|&depth| depth < least)..], 50)
}

impl BinnedBases {
    /// Returns the depths of the bins on `chromosome`, from the lowest up.
    fn depths(&self, chromosome: Chromosome) -> Result<Vec<f64>, Missing> {
        let bins = self
            .bins
            .chromosomes
            .iter()
            .zip(&self.bins.places)
            .zip(&self.bases)
            .filter(|it| *it.0.0 == chromosome);
        let mut depths = Vec::from_iter(
            bins.map(|((_, (_, range)), &bases)| bases as f64 / (range.end - range.start) as f64),
        );
        depths.sort_by(f64::total_cmp);
        match chromosome {
            Chromosome::Y if depths.is_empty() => Err(Missing::undefined("no target is on Y")),
            Chromosome::X if depths.len() < LEAST_BINS => {
                Err(Missing::undefined(format!("fewer than {LEAST_BINS} targets are on X")))
            }
            Chromosome::Autosome if depths.len() < LEAST_BINS => Err(Missing::undefined(format!(
                "fewer than {LEAST_BINS} targets are on the autosomes"
            ))),
            _ => Ok(depths),
        }
    }

    fn copies(&self, chromosome: Chromosome) -> Value {
        let (own, autosomes) = (self.depths(chromosome)?, self.depths(Chromosome::Autosome)?);
        let [lower, median, upper] = [25, 50, 75].map(|it| percentile(&autosomes, it));
        match self.has_targets {
            true if median < LEAST_TARGET_DEPTH => {
                Err(Missing::unknown("the targets have too few reads"))
            }
            false if lower == 0.0 || upper > MOST_UNEVENNESS * lower => Err(Missing::unknown(
                "the autosomes have too few reads, or too uneven a depth for a whole genome; for a panel or an exome, give --targets",
            )),
            _ => Ok((2000.0 * usual(&own) / usual(&autosomes)).round() / 1000.0),
        }
    }
}

impl Report for BinnedBases {
    fn add(&mut self, other: Self) -> Result<()> {
        self.bases.iter_mut().zip(other.bases).for_each(|(ours, theirs)| *ours += theirs);
        if self.bins == other.bins {
            Ok(())
        } else {
            Err(Error::unsupported("the sample's files have different references"))
        }
    }
}

impl Request for SexRequest {
    type Sink = SexSink;
    /// It is `None` if the header lacks X or Y.
    type Report = Option<BinnedBases>;

    fn name(&self) -> String {
        "sex".into()
    }

    fn start(&self, _: &Pass) -> Result<SexSink> {
        Ok(SexSink::new(self.targets.clone()))
    }

    fn finish(
        &self,
        mut sink: SexSink,
        _: &Pass,
        _: &mut Vec<WrittenFile>,
    ) -> Result<Self::Report> {
        sink.catch_up()?;
        Ok(sink.bins.map(|bins| BinnedBases {
            bins,
            bases: sink.bases,
            has_targets: self.targets.is_some(),
        }))
    }

    fn measure(&self, report: Result<&Self::Report, Missing>, measurements: &mut Measurements) {
        let has_regions = measurements.admitted.has_regions;
        let copies = |chromosome| {
            move |it: &BinnedBases| match has_regions {
                true => Err(Missing::decided_by_regions()),
                false => it.copies(chromosome),
            }
        };
        let measures = [
            Measure::new(
                X_COPIES,
                "X copies",
                Unit::Ratio,
                "The number of X chromosomes, from the usual depth on X relative to that on the autosomes.",
                copies(Chromosome::X),
            ),
            Measure::new(
                Y_COPIES,
                "Y copies",
                Unit::Ratio,
                "The number of Y chromosomes, measured in the same way on the part of Y that is not gaps or repeats.",
                copies(Chromosome::Y),
            ),
            // The value is replaced for a sample whose sex is stated.
            Measure::new(
                MISMATCH,
                "Sex mismatch",
                Unit::Count,
                "1 if the stated sex is not the one that the chromosomes show, and otherwise 0. A sample with a Y is taken for male.",
                |_: &BinnedBases| {
                    Err(Missing::undefined("no sex is stated, in a sheet or with --sex"))
                },
            ),
        ];
        let report = report.map(Option::as_ref).transpose();
        let is_asked = measures.iter().any(|it| measurements.is_asked(it.metric.key()));
        if let Some(report) = report.or(is_asked
            .then(|| Err(Missing::undefined("the header lacks X, Y or the numbered chromosomes"))))
        {
            measurements.add(
                &measures
                    .map(|it| it.about(|flag, _| flag & flag::NOT_IN_PILEUP == 0).of_edition(3)),
                report,
            );
        }
    }
}
