//! The genotypes by which samples of one person are recognised, as somalier does it.
//!
//! Genotypes identify a person. They must go into the `.somalier` files alone, and into no metric or summary.

mod pairs;
mod somalier;

use std::io::{self, Write};

pub(crate) use self::{
    pairs::{Comparer, Genotypes, Pair},
    somalier::{IdentitySites, SUFFIX, Sketch},
};
use super::{
    counts::add_totals,
    sink::{SiteRules, SiteSink},
};
use crate::{
    error::Result,
    output::WrittenFile,
    reports::{
        metric::{Measure, Measurements, Missing, Unit},
        request::{Pass, Report, ReportFile, Request},
    },
};

pub(crate) const CONFLICTS: &str = "identity_conflicts";
/// These are somalier's floors.
const RULES: SiteRules = SiteRules { min_mapq: 1, min_quality: None };

impl Report for Sketch {
    fn add(&mut self, other: Self) -> Result<()> {
        add_totals(&mut self.counts, &other.counts);
        Ok(())
    }
}

impl Request for IdentitySites {
    type Sink = SiteSink;
    type Report = Sketch;

    fn name(&self) -> String {
        "somalier".into()
    }

    fn suffixes(&self) -> Vec<String> {
        vec![SUFFIX.into()]
    }

    fn start(&self, _: &Pass) -> Result<SiteSink> {
        Ok(SiteSink::new(self.list.clone(), RULES))
    }

    fn finish(&self, sink: SiteSink, _: &Pass, _: &mut Vec<WrittenFile>) -> Result<Sketch> {
        let mut counts = sink.finish()?.totals;
        // BAM's codes for A, C, G and T rise in that order.
        counts
            .iter_mut()
            .zip(&self.list.sites)
            .filter(|(_, site)| site.alleles[0] > site.alleles[1])
            .for_each(|(counts, _)| counts.swap(0, 1));
        Ok(Sketch { groups: self.groups, counts })
    }

    fn write(&self, sketch: &Sketch, file: ReportFile, out: &mut dyn Write) -> io::Result<()> {
        sketch.write(out, file.sample)
    }

    /// A sample by itself has no conflict. The value is replaced when all the samples of a run are known.
    fn measure(&self, sketch: Result<&Sketch, Missing>, measurements: &mut Measurements) {
        let conflicts = Measure::new(
            CONFLICTS,
            "Identity conflicts",
            Unit::Count,
            "The number of other samples that have this one's genotypes although their subject differs, or lack them although it is the same. Relatives are no conflict.",
            |sketch: &Sketch| Genotypes::of(sketch).check().map(|()| 0.0),
        );
        measurements.add(&[conflicts.of_edition(3)], sketch);
    }
}
