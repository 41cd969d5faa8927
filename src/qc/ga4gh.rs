//! Writes `NAME.ga4gh.json`, in the layout of the reference implementation of GA4GH's standard for the QC of
//! whole genomes. Its numbers come from several requests, so it is made from the finished metrics.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Serializer, Value as Json, json, ser::PrettyFormatter};

use crate::{
    error::Result,
    output::WrittenFile,
    reports::{
        Pass, Report, ReportFile, Request,
        autosomes::metrics::MEAN,
        metric::{Missing, Value},
        sites::contamination::CONTAMINATION,
    },
};

/// The key of each of the standard's alignment metrics, and the decimals that the reference implementation gives.
const METRICS: [(&str, usize); 8] = [
    ("insert_size_std_deviation", 1),
    ("mad_autosome_coverage", 2),
    (MEAN, 2),
    ("mean_insert_size", 1),
    ("pct_autosomes_15x", 2),
    ("pct_reads_mapped", 2),
    ("pct_reads_properly_paired", 2),
    ("yield_bp_q30", 0),
];

#[derive(Debug)]
pub(super) struct Ga4ghRequest;

/// The standard's metrics that were measured.
pub(super) struct Ga4gh(Json);

impl Ga4gh {
    /// Returns `None` if the standard does not apply to the sample.
    pub(super) fn of(values: &[(String, Value)]) -> Option<Self> {
        let value = |key| values.iter().find(|it| it.0 == key).map(|it| it.1.clone());
        if let Err(Missing::Undefined(_)) = value(MEAN)? {
            return None;
        }
        let member = |(key, decimals): (&'static str, usize)| {
            let text = format!("{:.decimals$}", value(key)?.ok()?);
            let is_whole = key == "mad_autosome_coverage" && text.ends_with(".00");
            Some((key, text[..text.len() - if is_whole { 3 } else { 0 }].parse::<Json>().ok()?))
        };
        let rate = value(CONTAMINATION)
            .and_then(Result::ok)
            .map(|percent| ("cross_contamination_rate", json!((percent * 1e4).round() / 1e6)));
        Some(Self(rate.into_iter().chain(METRICS.into_iter().filter_map(member)).collect()))
    }
}

impl Report for Ga4gh {}

impl Request for Ga4ghRequest {
    type Sink = ();
    /// It is `None` until the sample has been measured.
    type Report = Option<Ga4gh>;

    fn name(&self) -> String {
        "GA4GH's standard".into()
    }

    fn suffixes(&self) -> Vec<String> {
        vec![".ga4gh.json".into()]
    }

    fn start(&self, _: &Pass) -> Result<()> {
        Ok(())
    }

    fn finish(&self, (): (), _: &Pass, _: &mut Vec<WrittenFile>) -> Result<Self::Report> {
        Ok(None)
    }

    fn write(
        &self,
        report: &Self::Report,
        file: ReportFile,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let metrics =
            json!({ "aln_metrics": report.as_ref().map(|it| &it.0), "variant_metrics": {} });
        json!({ "biosample": { "id": file.sample }, "wgs_qc_metrics": metrics }).serialize(
            &mut Serializer::with_formatter(&mut *out, PrettyFormatter::with_indent(b"    ")),
        )?;
        writeln!(out)
    }
}
