//! The share of a sample's DNA that comes from another person, by the model of VerifyBamID2.

mod fit;
mod likelihood;
mod panel;

use std::{
    io::{self, Write},
    sync::{Arc, OnceLock},
};

use self::fit::{Fit, fit};
pub(crate) use self::panel::Panel;
use super::{
    counts::SiteCounts,
    sink::{SiteRules, SiteSink},
};
use crate::{
    error::Result,
    output::WrittenFile,
    records::flag,
    reports::{
        metric::{Measure, Measurements, Missing, Unit},
        request::{Pass, Report, ReportFile, Request},
    },
};

pub(crate) const CONTAMINATION: &str = "contamination_pct";
/// These are VerifyBamID2's floors.
const RULES: SiteRules = SiteRules { min_mapq: 2, min_quality: Some(13) };

#[derive(Clone, Debug, Default)]
pub(crate) struct ContaminationRequest(pub(crate) Arc<Panel>);

pub(crate) struct Contamination {
    panel: Arc<Panel>,
    counts: SiteCounts,
    threads: usize,
    /// The model is fitted when the result is first needed, which is after all of a sample's files were added.
    fit: OnceLock<Result<Fit, Missing>>,
}

impl Contamination {
    fn fit(&self) -> Result<&Fit, Missing> {
        self.fit
            .get_or_init(|| fit(&self.panel, &self.counts, self.threads))
            .as_ref()
            .map_err(Missing::clone)
    }
}

impl Report for Contamination {
    fn add(&mut self, other: Self) -> Result<()> {
        self.counts.add(other.counts);
        self.fit.take();
        Ok(())
    }

    fn has_file(&self) -> bool {
        self.fit().is_ok()
    }
}

impl Request for ContaminationRequest {
    type Sink = SiteSink;
    type Report = Contamination;

    fn name(&self) -> String {
        "VerifyBamID2".into()
    }

    fn suffixes(&self) -> Vec<String> {
        vec![".selfSM".into()]
    }

    fn start(&self, _: &Pass) -> Result<SiteSink> {
        Ok(SiteSink::new(self.0.list.clone(), RULES))
    }

    fn finish(
        &self,
        sink: SiteSink,
        pass: &Pass,
        _: &mut Vec<WrittenFile>,
    ) -> Result<Contamination> {
        Ok(Contamination {
            panel: self.0.clone(),
            counts: sink.finish()?,
            threads: pass.pool.threads(),
            fit: OnceLock::new(),
        })
    }

    /// Writes `NAME.selfSM`. The columns that this model has no value for are `NA`.
    fn write(
        &self,
        report: &Contamination,
        file: ReportFile,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let Ok(&Fit { alpha, sites, bases, likelihoods: [best, pure], .. }) = report.fit() else {
            return Ok(());
        };
        let columns = "#SEQ_ID RG CHIP_ID #SNPS #READS AVG_DP FREEMIX FREELK1 FREELK0 FREE_RH FREE_RA CHIPMIX CHIPLK1 CHIPLK0 CHIP_RH CHIP_RA DPREF RDPHET RDPALT";
        writeln!(out, "{}", columns.replace(' ', "\t"))?;
        let (panel_sites, depth) = (self.0.frequencies.len(), bases as f64 / sites as f64);
        writeln!(
            out,
            "{}\tNA\tNA\t{panel_sites}\t{bases}\t{depth:.4}\t{alpha:.6}\t{best:.1}\t{pure:.1}{}",
            file.sample,
            "\tNA".repeat(10)
        )
    }

    fn measure(&self, report: Result<&Contamination, Missing>, measurements: &mut Measurements) {
        // The values are rounded, since the fit stops before further digits have settled.
        let percent = |share: f64| (share * 1e6).round() / 1e4;
        let measures = [
            Measure::new(
                CONTAMINATION,
                "Contamination",
                Unit::Percent,
                "The percentage of the bases that come from another person, by the model of VerifyBamID2, which calls it FREEMIX.",
                move |it: &Contamination| Ok(percent(it.fit()?.alpha)),
            ),
            Measure::new(
                "contamination_se_pct",
                "Contamination error",
                Unit::Percent,
                "The standard error of that estimate, in percentage points.",
                move |it: &Contamination| Ok(percent(it.fit()?.error)),
            ),
            Measure::new(
                "contamination_sites",
                "Contamination sites",
                Unit::Count,
                "The number of the panel's sites that the estimate rests on.",
                |it: &Contamination| Ok(it.fit()?.sites as f64),
            ),
        ];
        let is_counted = |flag, _| flag & flag::NOT_IN_PILEUP == 0;
        measurements.add(&measures.map(|it| it.about(is_counted).of_edition(3)), report);
    }
}
