//! Writes `report.html`: one page that needs no network, so that it can be sent by mail.
//!
//! This file gathers the page's texts, and `plot` draws its plots. `page.html` is the template, which
//! escapes every text that it is given. `page.css` and `page.js` are copied into the page as they are.

mod plot;
mod targets;

use std::{
    collections::BTreeSet,
    io::{self, Write},
};

use askama::Template;
use foldhash::HashMap;

use self::{plot::Plot, targets::WeakTargetLists};
use crate::name::harmless;
use crate::qc::{Gate, Sample, Setting, Summary, numbers, sample::Verdict};
use crate::reports::{
    autosomes::metrics::GAPS_METHOD,
    flagstat::write::table::UNKNOWN,
    metric::{Metric, Unit},
};

/// A text near the start of the page. An existing `report.html` is replaced only if it has this text.
pub(crate) const MARK: &str = "<meta name=\"generator\" content=\"flagcount ";

/// The top of the page lists this many samples that did not pass, and shows the rest on a click.
const MOST_PROBLEMS_SHOWN: usize = 10;
/// With more samples than this, the lines of the plots are drawn thin and faint.
const MOST_BOLD_LINES: usize = 40;

#[derive(Template)]
#[template(path = "page.html", config = "src/qc/write/page/askama.toml")]
struct Page<'a> {
    version: &'static str,
    command: String,
    style: &'static str,
    script: &'static str,
    /// The CSS class that adapts the layout to the number of samples.
    size: &'static str,
    /// The verdict on the whole run.
    overall: Verdict,
    headline: String,
    /// The sentences below the headline.
    remarks: Vec<String>,
    gates: Vec<GateResult>,
    columns: &'a [Metric],
    rows: Vec<Row>,
    /// The notes below the table: warnings, and the causes of missing values.
    notes: Vec<String>,
    weak_targets: Option<WeakTargetLists>,
    plots: Vec<Plot>,
    /// The positions over which the standard's depth was measured, once for each kind of genome.
    autosomes: BTreeSet<String>,
    /// What the depth was measured over. Only joined summaries can have more than one.
    depth_scopes: Vec<String>,
    /// The options that shaped the numbers. If the samples differ in those, each text names its samples.
    settings: Vec<String>,
    /// The verdicts that any line in the plots can have.
    line_verdicts: Vec<Verdict>,
}

struct GateResult {
    text: String,
    /// The numbers of the readable samples that have the gate, that fail it, and that lack it.
    tested: usize,
    failed: usize,
    untested: usize,
}

struct Row {
    /// The sample's place in the summary, from 0.
    number: usize,
    name: String,
    verdict: Verdict,
    reasons: Vec<String>,
    /// The numbers of the notes that hold the sample's warnings.
    warnings: Vec<usize>,
    cells: Vec<Cell>,
}

struct Cell {
    /// The value for sorting, which is empty if the value is missing.
    exact: String,
    rounded: String,
    fails: bool,
    /// The number of the note that says why the value is missing.
    note: Option<usize>,
}

/// The number of each note's text, from 1. Many samples may share a note.
#[derive(Default)]
struct Notes(HashMap<String, usize>);

impl Notes {
    fn number(&mut self, text: String) -> usize {
        let next = self.0.len() + 1;
        *self.0.entry(harmless(&text)).or_insert(next)
    }

    fn into_list(self) -> Vec<String> {
        let mut notes = Vec::from_iter(self.0);
        notes.sort_unstable_by_key(|&(_, number)| number);
        notes.into_iter().map(|(text, _)| text).collect()
    }
}

pub(crate) fn write(out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
    let (samples, mut notes) = (&summary.samples, Notes::default());
    let columns = &summary.columns_for_people();
    let rows = samples
        .iter()
        .enumerate()
        .map(|(number, it)| row(number, it, columns, &mut notes))
        .collect();
    let result = |gate: &Gate| {
        let readable = || samples.iter().filter(|sample| sample.error.is_none());
        let tested =
            readable().filter(|it| it.gates.iter().any(|own| own.text == gate.text)).count();
        let failed =
            readable().filter(|it| it.failures().any(|(own, _)| own.text == gate.text)).count();
        GateResult {
            text: gate.text.clone(),
            tested,
            failed,
            untested: readable().count() - tested,
        }
    };
    let has = |verdict: &Verdict| summary.count(*verdict) > 0;
    let mut depth_scopes = Vec::from_iter(samples.iter().map(depth_scope));
    depth_scopes.sort_unstable();
    depth_scopes.dedup();
    let page = Page {
        version: env!("CARGO_PKG_VERSION"),
        command: harmless(&summary.heading.command),
        style: include_str!("page.css"),
        script: include_str!("page.js"),
        size: match samples.len() {
            1 => "one",
            ..=MOST_BOLD_LINES => "several",
            _ => "many",
        },
        overall: [Verdict::Error, Verdict::Fail, Verdict::NotJudged]
            .into_iter()
            .find(has)
            .unwrap_or(Verdict::Pass),
        headline: summary.headline(),
        remarks: remarks(summary),
        gates: summary.gates.iter().map(result).collect(),
        columns,
        rows,
        notes: notes.into_list(),
        weak_targets: WeakTargetLists::of(samples),
        plots: plot::all(samples),
        autosomes: samples
            .iter()
            .filter_map(|it| Some(harmless(it.metrics.details.methods.get(GAPS_METHOD)?)))
            .collect(),
        depth_scopes,
        settings: settings(samples),
        line_verdicts: [Verdict::Pass, Verdict::NotJudged, Verdict::Warn, Verdict::Fail]
            .into_iter()
            .filter(has)
            .collect(),
    };
    page.write_into(out)
}

impl Verdict {
    /// Returns the CSS class of the badges and the lines that have this verdict.
    fn class(self) -> &'static str {
        if self == Self::NotJudged { "unjudged" } else { self.key() }
    }
}

impl Page<'_> {
    /// Returns the samples that did not pass: those that are shown at once, and the rest.
    fn problems(&self) -> (Vec<&Row>, Vec<&Row>) {
        let mut first = Vec::from_iter(self.rows.iter().filter(|row| !row.reasons.is_empty()));
        let rest = first.split_off(first.len().min(MOST_PROBLEMS_SHOWN));
        (first, rest)
    }
}

fn row(number: usize, sample: &Sample, columns: &[Metric], notes: &mut Notes) -> Row {
    let warnings = sample
        .warnings
        .iter()
        .cloned()
        .chain(sample.derived_warnings())
        .map(|text| notes.number(format!("Warning: {text}")))
        .collect();
    let cell = |metric: &Metric| {
        let value = sample.value(metric);
        Cell {
            exact: value.clone().map_or(String::new(), numbers::exact),
            rounded: value
                .clone()
                .map_or(UNKNOWN.into(), |value| numbers::rounded(value, metric.unit())),
            fails: sample.shortcoming(|gate| gate.metric == *metric).is_some(),
            // The error of a sample that could not be read stands at the top of the page.
            note: value
                .err()
                .filter(|_| sample.error.is_none())
                .map(|cause| notes.number(format!("The value is {cause}"))),
        }
    };
    Row {
        number,
        name: harmless(&sample.name),
        verdict: sample.verdict(),
        reasons: reasons(sample),
        warnings,
        cells: columns.iter().map(cell).collect(),
    }
}

/// Returns the error, or a sentence for each failed gate that someone who has not seen the command
/// can follow. The cause of a missing value is left to the notes.
fn reasons(sample: &Sample) -> Vec<String> {
    let failures = sample.failures().map(|(gate, value)| {
        let title = &gate.metric.title;
        let unit = match gate.metric.unit() {
            Unit::Percent => "%",
            Unit::Depth => "x",
            Unit::Bases => " bp",
            Unit::Count | Unit::Fraction | Unit::Ratio => "",
        };
        let condition = gate.condition().replace(">=", "≥").replace("<=", "≤").replace("!=", "≠");
        match sample.value(&gate.metric) {
            Ok(_) if let Some(finding) = sample.finding(gate.metric.key()) => {
                harmless(&format!("{title}: {finding}."))
            }
            Ok(_) => format!("{title} is {value}{unit}, but must be {condition}."),
            Err(_) => format!("{title} has no value."),
        }
    });
    sample.error.iter().map(|error| harmless(error)).chain(failures).collect()
}

/// Returns the sentences that say what the headline leaves out.
fn remarks(summary: &Summary) -> Vec<String> {
    let (samples, [failed, unread]) =
        (&summary.samples, [Verdict::Fail, Verdict::Error].map(|it| summary.count(it)));
    let warned = samples
        .iter()
        .filter(|it| !it.warnings.is_empty() || it.derived_warnings().count() > 0)
        .count();
    let unjudged = summary.count(Verdict::NotJudged);
    let is_single = samples.len() == 1;
    let sentences = [
        (failed > 0 && !is_single, format!("{failed} failed a gate.")),
        (unread > 0 && !is_single, format!("{unread} could not be read.")),
        (
            warned > 0 && !is_single,
            format!("{warned} had warnings, which are listed below the table."),
        ),
        (warned > 0 && is_single, "It had a warning, which is listed below the metrics.".into()),
        (
            summary.gates.is_empty() && unread < samples.len(),
            "No gates were set, so nothing was tested.".into(),
        ),
        (
            unjudged > 0 && !summary.gates.is_empty(),
            format!("{unjudged} not judged, for lack of a gate."),
        ),
        (
            settings(samples).len() > 1,
            "The samples were measured with different options, which are listed at the end.".into(),
        ),
    ];
    let about_gaps = summary.warnings_about_gaps().map(|text| format!("The gate {text}."));
    sentences
        .into_iter()
        .filter_map(|(applies, sentence)| applies.then_some(sentence))
        .chain(about_gaps)
        .collect()
}

/// Returns a text for each distinct set of options with which the samples were measured.
fn settings(samples: &[Sample]) -> Vec<String> {
    let mut groups = Vec::<(_, Vec<&str>)>::new();
    for Sample { settings, name, .. } in samples {
        match groups.iter_mut().find(|(known, _)| *known == settings) {
            Some((_, names)) => names.push(name),
            None => groups.push((settings, vec![name])),
        }
    }
    let describe = |(settings, names): &(&Option<Vec<Setting>>, Vec<&str>)| {
        let options = match settings.as_deref() {
            None => "options that an earlier release did not store".into(),
            Some([]) => "the default options".into(),
            Some(settings) => Vec::from_iter(settings.iter().map(Setting::to_string)).join(" "),
        };
        harmless(&if groups.len() == 1 {
            options
        } else {
            format!("{options}, for {}", names.join(", "))
        })
    };
    groups.iter().map(describe).collect()
}

/// Says over which positions the depth of `sample` was measured.
fn depth_scope(sample: &Sample) -> String {
    const MOST_NAMED_REGIONS: usize = 5;
    let regions = match &sample.regions[..] {
        [] => None,
        [region] => Some(format!("the region {region}")),
        few if few.len() <= MOST_NAMED_REGIONS => Some(format!("the regions {}", few.join(" "))),
        many => Some(format!("{} regions", many.len())),
    };
    let regions = regions.map(|it| it + ", to which all other metrics are limited too");
    harmless(&match (&sample.targets, regions) {
        (Some(targets), Some(regions)) => format!("the targets in {targets} within {regions}"),
        (Some(targets), None) => format!("the targets in {targets}"),
        (None, Some(regions)) => regions,
        (None, None) => "every position of every reference in the header".into(),
    })
}
