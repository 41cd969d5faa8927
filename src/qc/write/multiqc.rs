//! Writes the two files from which MultiQC takes the verdicts, the metrics and flagcount's version.

use std::io::{self, Write};

use serde_json::{Map, Value as Json, json};

use crate::qc::{Sample, Summary};
use crate::reports::{
    flagstat::write::to_safe_string,
    metric::{Metric, Unit},
};

/// Writes MultiQC's custom content for its general table. `row_names` has a name for each sample. Each
/// must be the name of that sample's other files, so that MultiQC puts their numbers in the same row.
pub(crate) fn write_table(
    out: &mut dyn Write,
    summary: &Summary,
    row_names: &[String],
) -> io::Result<()> {
    let verdict = json!({
        "title": "Verdict",
        "namespace": "flagcount",
        "description": "Whether the sample passed its gates, missed only some that warn, failed one, or could not be read.",
        "cond_formatting_rules": { "warn": [{ "s_eq": "warn" }], "fail": [{ "s_eq": "fail" }, { "s_eq": "error" }] },
    });
    let headers = summary.columns.iter().map(|metric| (metric.key().into(), header(metric)));
    let row = |sample: &Sample| {
        let values =
            summary.columns.iter().filter_map(|it| Some((it.key(), json!(sample.value(it).ok()?))));
        Json::from_iter([("verdict", json!(sample.verdict().key()))].into_iter().chain(values))
    };
    let content = json!({
        "id": "flagcount",
        "plot_type": "generalstats",
        "headers": Map::from_iter([("verdict".into(), verdict)].into_iter().chain(headers)),
        "data": Json::from_iter(row_names.iter().zip(summary.samples.iter().map(row))),
    });
    writeln!(out, "{}", to_safe_string(&content))
}

fn header(metric: &Metric) -> Json {
    let (format, suffix) = match metric.unit() {
        Unit::Count => ("{:,.0f}", ""),
        Unit::Bases => ("{:,.0f}", " bp"),
        Unit::Depth => ("{:,.1f}", "x"),
        Unit::Percent => ("{:,.1f}", "%"),
        Unit::Fraction => ("{:,.4f}", ""),
        Unit::Ratio => ("{:,.2f}", ""),
    };
    let mut header = json!({ "title": metric.title, "namespace": "flagcount", "description": metric.description(), "format": format, "suffix": suffix, "min": 0 });
    if metric.unit() == Unit::Percent {
        header["max"] = json!(100);
    }
    header
}

pub(crate) fn write_versions(out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "flagcount: \"{}\"", env!("CARGO_PKG_VERSION"))
}
