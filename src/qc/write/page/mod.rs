//! Writes `report.html`: one page that needs no network, so that it can be sent by mail.
//!
//! This file gathers the texts about the whole run, `rows` those about each sample, and `plot` the plots.
//! `page.html` is the template, which escapes every text that it is given. The style sheet and the two
//! scripts are copied into the page as they are.

mod frame;
mod plot;
mod rows;
mod targets;

use std::{
    cmp::Reverse,
    collections::BTreeSet,
    io::{self, Write},
};

use askama::Template;

use self::{
    plot::Plot,
    rows::{Notes, Row},
    targets::WeakTargetLists,
};
use crate::{
    name::harmless,
    qc::{
        Gate, Sample, Setting, Summary,
        columns::{self, Column},
        criteria::fold,
        sample::Verdict,
    },
    reports::autosomes::metrics::GAPS_METHOD,
};

/// A text near the start of the page. An existing `report.html` is replaced only if it has this text.
pub(crate) const MARK: &str = "<meta name=\"generator\" content=\"flagcount ";

/// The top of the page lists this many samples that did not pass, and shows the rest on a click.
const MOST_PROBLEMS_SHOWN: usize = 10;
/// With more samples than this, the lines of the plots are drawn thin and faint.
const MOST_BOLD_LINES: usize = 40;
/// This many columns of metrics fit the screen of a laptop. Gated ones are shown however many they are.
const USUAL_MAIN_COLUMNS: usize = 11;

#[derive(Template)]
#[template(path = "page.html", config = "src/qc/write/page/askama.toml")]
struct Page<'a> {
    version: &'static str,
    title: String,
    date: &'a str,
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
    gates: Vec<GateResult<'a>>,
    columns: &'a [Column],
    /// The columns with a lower rank than this are shown at once, and the others on a click.
    main_columns: usize,
    has_classes: bool,
    rows: &'a [Row],
    /// The notes below the table: warnings, and the causes of missing values.
    notes: Vec<String>,
    weak_targets: Option<WeakTargetLists>,
    plots: Vec<Plot>,
    /// The positions over which the standard's depth was measured, once for each kind of genome.
    autosomes: BTreeSet<String>,
    /// What the depth was measured over. Only joined summaries can have more than one.
    depth_scopes: BTreeSet<String>,
    /// The options that shaped the numbers. If the samples differ in those, each text names its samples.
    settings: Vec<String>,
    /// The verdicts that any line in the plots can have, in the order in which the lines are drawn.
    line_verdicts: Vec<Verdict>,
}

struct GateResult<'a> {
    gate: &'a Gate,
    /// The numbers of the readable samples that have the gate, and that miss it.
    tested: usize,
    missed: usize,
    /// The number of those that lack the gate, although a sample of their class has it.
    untested: usize,
    /// Says which classes have the gate, unless all do.
    classes: Option<String>,
    /// Whether the samples without a class have the gate. The top of the page then names no classes, to stay short.
    is_for_classless: bool,
}

impl<'a> GateResult<'a> {
    /// `missed` is the number of the `samples` that miss `gate`.
    fn new(gate: &'a Gate, missed: usize, samples: &[Sample]) -> Self {
        let readable = samples.iter().filter(|sample| sample.error.is_none());
        let (tested, others): (Vec<_>, Vec<_>) = readable.partition(|it| it.gates.contains(gate));
        let class = |sample: &&Sample| sample.class.as_deref().map(fold);
        let own = BTreeSet::from_iter(tested.iter().map(class));
        let (untested, foreign): (Vec<_>, Vec<_>) =
            others.iter().map(class).partition(|it| own.contains(it));
        let list = |classes: BTreeSet<Option<String>>| {
            harmless(&Vec::from_iter(classes.into_iter().flatten()).join(", "))
        };
        let is_for_classless = own.contains(&None);
        let classes = (!foreign.is_empty()).then(|| match is_for_classless {
            true => format!("not for {}", list(foreign.into_iter().collect())),
            false => format!("for {}", list(own)),
        });
        Self {
            gate,
            tested: tested.len(),
            missed,
            untested: untested.len(),
            classes,
            is_for_classless,
        }
    }
}

pub(crate) fn write(out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
    let (Summary { heading, samples, gates, .. }, mut notes) = (summary, Notes::default());
    let columns = columns::for_people(summary);
    let row = |(number, sample)| Row::new(number, sample, &columns, gates, &mut notes);
    let rows = Vec::from_iter(samples.iter().enumerate().map(row));
    let result = |(place, gate)| {
        GateResult::new(
            gate,
            rows.iter().filter(|row| row.missed_gates.contains(&place)).count(),
            samples,
        )
    };
    let has = |verdict: &Verdict| summary.count(*verdict) > 0;
    let mut line_verdicts = [Verdict::Pass, Verdict::NotJudged, Verdict::Warn, Verdict::Fail];
    let is_crowded = samples.len() > MOST_BOLD_LINES;
    if is_crowded {
        // A failed sample's line matters where it leaves the band of the others, and must not hide that band.
        line_verdicts.reverse();
    }
    let page = Page {
        version: env!("CARGO_PKG_VERSION"),
        title: harmless(heading.title.as_deref().unwrap_or("Alignment QC")),
        date: &heading.date,
        command: harmless(&heading.command),
        style: include_str!("page.css"),
        script: concat!(include_str!("page.js"), "\n", include_str!("plots.js")),
        size: match samples.len() {
            1 => "one",
            _ if is_crowded => "many",
            _ => "several",
        },
        overall: [Verdict::Error, Verdict::Fail, Verdict::Warn, Verdict::NotJudged]
            .into_iter()
            .find(has)
            .unwrap_or(Verdict::Pass),
        headline: summary.headline(),
        remarks: remarks(summary),
        gates: gates.iter().enumerate().map(result).collect(),
        main_columns: match samples.len() {
            1 => columns.len(),
            _ => USUAL_MAIN_COLUMNS.max(columns.iter().filter(|it| it.is_gated).count()),
        },
        columns: &columns,
        has_classes: samples.iter().any(|it| it.class.is_some()),
        rows: &rows,
        notes: notes.into_list(),
        weak_targets: WeakTargetLists::of(samples),
        plots: plot::all(samples),
        autosomes: samples
            .iter()
            .filter_map(|it| Some(harmless(it.metrics.details.methods.get(GAPS_METHOD)?)))
            .collect(),
        depth_scopes: samples.iter().map(depth_scope).collect(),
        settings: settings(samples),
        line_verdicts: line_verdicts.into_iter().filter(has).collect(),
    };
    page.write_into(out)
}

impl Verdict {
    /// Returns the CSS class of the badges, the cells and the lines that have this verdict.
    fn class(self) -> &'static str {
        if self == Self::NotJudged { "unjudged" } else { self.key() }
    }

    /// Returns the sign before a value that misses a gate, so that colour is not the only sign.
    fn sign(self) -> char {
        if self == Self::Warn { '△' } else { '✗' }
    }
}

impl Page<'_> {
    /// Returns the samples that have reasons, from the worst on: those that are shown at once, and the rest.
    fn problems(&self) -> (Vec<&Row>, Vec<&Row>) {
        let mut first = Vec::from_iter(self.rows.iter().filter(|row| !row.reasons.is_empty()));
        first.sort_by_key(|row| Reverse(row.verdict));
        let rest = first.split_off(first.len().min(MOST_PROBLEMS_SHOWN));
        (first, rest)
    }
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
