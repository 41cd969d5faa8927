//! Draws the page's plots as SVG, with a line for each sample.
//!
//! plotters chooses the ticks, draws the axes and maps values to coordinates. The lines are written here,
//! because each must name its sample and be as short as possible for a page of a thousand samples.

use std::{fmt::Write, ops::Range};

use plotters::{
    coord::ranged1d::{AsRangedCoord, ValueFormatter},
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use crate::name::harmless;
use crate::qc::{Sample, Sex};
use crate::reports::{
    autosomes::metrics::COVERED_CURVE as AUTOSOMES_CURVE,
    flagstat::write::with_commas,
    profile::metrics::{COVERED_CURVE, MOST_REFERENCES},
    sex::{X_COPIES, Y_COPIES},
    stats::curves,
};

/// The size of a plot in SVG units. plotters rounds coordinates to whole numbers, so a plot is drawn
/// about three times as large as it is shown, which keeps the lines smooth.
pub(super) const WIDTH: u32 = 1200;
pub(super) const HEIGHT: u32 = 760;
const FONT_SIZE: u32 = 46;
const TEXT_COLOUR: RGBColor = RGBColor(0x56, 0x62, 0x73);
const GRID_COLOUR: RGBColor = RGBColor(0xe3, 0xe7, 0xec);
/// If the longest line reaches this many times as far as the shortest, the x axis is logarithmic.
const LOGARITHMIC_RATIO: f64 = 20.0;
/// The most names of references along an axis, and the most characters that are shown of each.
const MOST_LABELS: usize = 25;
const MOST_LABEL_CHARACTERS: usize = 7;

pub(super) struct Plot {
    pub(super) title: &'static str,
    pub(super) explanation: &'static str,
    /// The SVG elements of the axes, the grid and their labels.
    pub(super) axes: String,
    pub(super) lines: Vec<Line>,
}

pub(super) struct Line {
    /// The sample's place in the summary.
    pub(super) sample: usize,
    pub(super) is_dashed: bool,
    /// The line as the data of an SVG path.
    pub(super) path: String,
}

/// What one plot shows.
struct Design {
    title: &'static str,
    explanation: &'static str,
    /// The captions of the x axis and the y axis.
    captions: [&'static str; 2],
    /// The keys of the curves. Any second curve is dashed. The plot of depth by reference has no key.
    curves: &'static [&'static str],
}

const DESIGNS: [Design; 7] = [
    Design {
        title: "Autosomes covered by depth",
        explanation: "The share of the autosomes that reaches each depth by GA4GH's standard. A steep fall means even coverage.",
        captions: ["depth", "% of positions"],
        curves: &[AUTOSOMES_CURVE],
    },
    Design {
        title: "Share covered by depth",
        explanation: "The share of the targets or the genome that reaches each depth. A steep fall means even coverage.",
        captions: ["depth", "% of positions"],
        curves: &[COVERED_CURVE],
    },
    Design {
        title: "Depth by reference",
        explanation: "The mean depth on each of the longest references. Sex chromosomes and aneuploidy show here.",
        captions: ["", "mean depth"],
        curves: &[],
    },
    Design {
        title: "Insert size",
        explanation: "The lengths of the sequenced fragments. Short ones waste bases on adapters and overlapping mates.",
        captions: ["insert size (bp)", "% of pairs"],
        curves: &[curves::INSERT_SIZE],
    },
    Design {
        title: "Quality by cycle",
        explanation: "The mean base quality along the read. The second read of a pair is dashed.",
        captions: ["cycle", "mean quality"],
        curves: &[curves::FIRST_QUALITY, curves::LAST_QUALITY],
    },
    Design {
        title: "GC content",
        explanation: "The reads by their share of G and C. A shifted or second peak suggests bias or contamination.",
        captions: ["% GC", "% of reads"],
        curves: &[curves::GC],
    },
    Design {
        title: "Read length",
        explanation: "The share of the bases that are in reads of at least each length. A line crosses 50% at its N50.",
        captions: ["read length (bp)", "% of bases"],
        curves: &[curves::READ_LENGTH],
    },
];

/// One sample's values in one plot.
struct Series {
    sample: usize,
    is_dashed: bool,
    points: Vec<(f64, f64)>,
    /// If the series is a single point, the path of the mark that is drawn around it.
    mark: Option<&'static str>,
}

/// Returns each plot for which any sample has values.
pub(super) fn all(samples: &[Sample]) -> Vec<Plot> {
    let has_better_curve = |it: &Sample| {
        let curves = &it.metrics.details.curves;
        !curves.contains_key(COVERED_CURVE)
            || it.targets.is_none() && curves.contains_key(AUTOSOMES_CURVE)
    };
    let plot = |design: &Design| match design.curves {
        [] => of_references(design, samples),
        [COVERED_CURVE] if samples.iter().all(has_better_curve) => None,
        _ => of_curves(design, samples),
    };
    DESIGNS.iter().filter_map(plot).chain(of_sex(samples)).collect()
}

fn of_sex(samples: &[Sample]) -> Option<Plot> {
    let design = Design {
        title: "Sex chromosomes",
        explanation: "The copies of X and Y. A circle was stated to be female, and a square to be male. A cross has no stated sex.",
        captions: ["copies of X", "copies of Y"],
        curves: &[],
    };
    let point = |(sample, Sample { metrics, person, .. }): (usize, &Sample)| {
        let mark = match person.sex {
            Some(Sex::Female) => "m-16 0a16 16 0 0 0 32 0a16 16 0 0 0-32 0",
            Some(Sex::Male) => "m-15-15h30v30h-30z",
            None => "m-15-15l30 30m0-30l-30 30",
        };
        Some(Series {
            sample,
            is_dashed: false,
            points: vec![(metrics.get(X_COPIES).ok()?, metrics.get(Y_COPIES).ok()?)],
            mark: Some(mark),
        })
    };
    let all = Vec::from_iter(samples.iter().enumerate().filter_map(point));
    let most_x = all.iter().map(|series| series.points[0].0).reduce(f64::max)?;
    draw(&design, 0.0..most_x.max(2.4) * 1.05, &all, &[])
}

fn of_curves(design: &Design, samples: &[Sample]) -> Option<Plot> {
    let mut all = Vec::new();
    for (sample, Sample { metrics, .. }) in samples.iter().enumerate() {
        for (place, &key) in design.curves.iter().enumerate() {
            // Every position reaches a depth of 0, which would dwarf the curve of a sparse sample.
            let points = metrics
                .details
                .curves
                .get(key)
                .into_iter()
                .flatten()
                .filter(|it| ![COVERED_CURVE, AUTOSOMES_CURVE].contains(&key) || it.0 > 0);
            let points = Vec::from_iter(points.map(|&(x, y)| (x as f64, y)));
            all.extend((!points.is_empty()).then_some(Series {
                sample,
                is_dashed: place > 0,
                mark: None,
                points,
            }));
        }
    }
    let (shortest, longest) =
        (all.iter().map(reach).reduce(f64::min)?, all.iter().map(reach).reduce(f64::max)?);
    let end = if design.curves == [curves::GC] { 100.0 } else { longest.max(4.0) * 1.04 };
    all.iter_mut().for_each(|series| cut_at(&mut series.points, end));
    if longest > LOGARITHMIC_RATIO * shortest.max(10.0) {
        all.iter_mut()
            .flat_map(|series| &mut series.points)
            .for_each(|point| point.0 = point.0.max(1.0));
        draw(design, (1.0..end).log_scale(), &all, &[])
    } else {
        draw(design, 0.0..end, &all, &[])
    }
}

/// Returns the x from which a line stays below 1% of its peak. The x axis need not go further.
fn reach(Series { points, .. }: &Series) -> f64 {
    let peak = points.iter().map(|point| point.1).fold(0.0, f64::max);
    let last_high = points.iter().rposition(|point| point.1 > peak / 100.0).unwrap_or(0);
    points[(last_high + 1).min(points.len() - 1)].0
}

/// Removes the part of a line that lies to the right of `end`.
fn cut_at(points: &mut Vec<(f64, f64)>, end: f64) {
    let beyond = points.split_off(points.partition_point(|point| point.0 <= end));
    if let Some((&(x0, y0), &(x1, y1))) = points.last().zip(beyond.first()) {
        points.push((end, y0 + (y1 - y0) * (end - x0) / (x1 - x0)));
    }
}

/// Reference number `n` spans the x axis from `n` to `n + 1`, and a sample's line is a staircase.
fn of_references(design: &Design, samples: &[Sample]) -> Option<Plot> {
    let (mut names, mut all) = (Vec::<&str>::new(), Vec::new());
    for (sample, Sample { metrics, .. }) in samples.iter().enumerate() {
        let mut steps = Vec::new();
        for (name, depth) in &metrics.details.depth_by_reference {
            if names.len() < MOST_REFERENCES && !names.contains(&&**name) {
                names.push(name);
            }
            steps.extend(names.iter().position(|known| known == name).map(|place| (place, *depth)));
        }
        steps.sort_by_key(|step| step.0);
        // A sample that lacks some references gets a gap there, and not a line across them.
        for run in steps.chunk_by(|a, b| a.0 + 1 == b.0) {
            let points = run
                .iter()
                .flat_map(|&(place, depth)| [0.1, 0.9].map(|it| (place as f64 + it, depth)));
            all.push(Series { sample, is_dashed: false, mark: None, points: points.collect() });
        }
    }
    all.first()?;
    draw(design, 0.0..names.len() as f64, &all, &names)
}

/// Draws `all` over `x_axis`. If there are `names`, they label that axis in place of numbers.
fn draw<X>(design: &Design, x_axis: X, all: &[Series], names: &[&str]) -> Option<Plot>
where
    X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
{
    let (mut svg, font) =
        (String::new(), ("sans-serif", FONT_SIZE).into_font().color(&TEXT_COLOUR));
    let area = SVGBackend::with_string(&mut svg, (WIDTH, HEIGHT)).into_drawing_area();
    let mut chart = ChartBuilder::on(&area)
        .margin_top(30)
        .margin_right(50)
        .x_label_area_size(140)
        .y_label_area_size(165)
        .build_cartesian_2d(x_axis, y_axis(all))
        .ok()?;
    chart
        .configure_mesh()
        .x_labels(if names.is_empty() { 7 } else { 0 })
        .y_labels(7)
        .max_light_lines(0)
        .set_all_tick_mark_size(10)
        .bold_line_style(GRID_COLOUR.stroke_width(3))
        .axis_style(TEXT_COLOUR.stroke_width(3))
        .x_label_formatter(&tick_label)
        .y_label_formatter(&tick_label)
        .label_style(font.clone())
        .x_desc(design.captions[0])
        .y_desc(design.captions[1])
        .draw()
        .ok()?;
    let upright = font.transform(FontTransform::Rotate270).pos(Pos::new(HPos::Right, VPos::Center));
    let upright = TextStyle { font: upright.font.resize(f64::from(FONT_SIZE) * 0.85), ..upright };
    for (place, name) in names.iter().enumerate().step_by(names.len().div_ceil(MOST_LABELS).max(1))
    {
        let (x, y) = chart.backend_coord(&(place as f64 + 0.5, 0.0));
        area.draw_text(&reference_label(name), &upright, (x, y + 14)).ok()?;
    }
    let line = |&Series { sample, is_dashed, ref points, mark }| {
        let (x, y) = points.first().map_or((0, 0), |point| chart.backend_coord(point));
        let as_line = || path(points.iter().map(|point| chart.backend_coord(point)));
        Line {
            sample,
            is_dashed,
            path: mark.map_or_else(as_line, |mark| format!("M{x} {y}{mark}")),
        }
    };
    let lines = all.iter().map(line).collect();
    drop((chart, area));
    // The template has its own `svg` element, so only what lies within plotters' is kept.
    let axes = svg.split_once('>')?.1.trim().strip_suffix("</svg>")?.into();
    Some(Plot { title: design.title, explanation: design.explanation, axes, lines })
}

fn y_axis(all: &[Series]) -> Range<f64> {
    let peak =
        all.iter().flat_map(|series| &series.points).map(|point| point.1).fold(0.0, f64::max);
    match all.iter().any(|series| series.mark.is_some()) {
        // Women lie at 0, and their marks should not lie on the axis.
        true => -0.1..peak.max(1.3) * 1.05,
        false => 0.0..if peak > 1e-9 { peak * 1.05 } else { 1.0 },
    }
}

fn tick_label(&value: &f64) -> String {
    match value {
        1e6.. => format!("{}M", (value / 1e6) as f32),
        1e4.. => format!("{}k", (value / 1e3) as f32),
        1e3.. => with_commas(value.round() as u64),
        // plotters adds up steps to get its ticks, which gives values such as 0.30000000000000004.
        // Rounding to an `f32` prints that as 0.3.
        _ => (value as f32).to_string(),
    }
}

/// Returns the end of a long name, since that is where the names of contigs differ.
fn reference_label(name: &str) -> String {
    let characters = Vec::from_iter(harmless(name).chars());
    match characters.len() > MOST_LABEL_CHARACTERS {
        true => ['…']
            .iter()
            .chain(&characters[characters.len() + 1 - MOST_LABEL_CHARACTERS..])
            .collect(),
        false => String::from_iter(characters),
    }
}

/// Returns the `d` attribute of an SVG path through `places`. To keep the text short, each point is given
/// relative to the one before, and consecutive horizontal segments become one.
fn path(places: impl Iterator<Item = (i32, i32)>) -> String {
    let mut places = Vec::from_iter(places);
    places.dedup();
    let Some(&(mut last)) = places.first() else { return String::new() };
    let mut text = format!("M{} {}l", last.0, last.1);
    for (number, &place) in places.iter().enumerate().skip(1) {
        if place.1 != last.1 || places.get(number + 1).is_none_or(|next| next.1 != place.1) {
            write!(text, "{} {} ", place.0 - last.0, place.1 - last.1)
                .expect("a String takes any write");
            last = place;
        }
    }
    // A single point would be invisible, so it becomes a short dash.
    if places.len() == 1 { text + "8 0" } else { text.replace(" -", "-").trim_end().into() }
}
