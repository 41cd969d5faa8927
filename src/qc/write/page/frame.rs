//! Draws the axes of one plot, and its lines within them, as SVG.
//!
//! plotters chooses the ticks and draws the axes. The lines are written here, in a nested `svg` element, the
//! *frame*, which stretches them to fit. Their coordinates are the values themselves, as whole numbers of small
//! steps. So the page's script can read a value from a line, and the page need not hold the data twice.

use std::{fmt::Write, ops::Range};

use plotters::{
    coord::ranged1d::{AsRangedCoord, ValueFormatter},
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use crate::{name::harmless, reports::flagstat::write::with_commas};

/// The size of a plot in SVG units. plotters rounds coordinates to whole numbers, so a plot is drawn
/// about three times as large as it is shown.
pub(super) const WIDTH: u32 = 1200;
pub(super) const HEIGHT: u32 = 760;
const FONT_SIZE: u32 = 46;
const TEXT_COLOUR: RGBColor = RGBColor(0x56, 0x62, 0x73);
const GRID_COLOUR: RGBColor = RGBColor(0xe3, 0xe7, 0xec);
/// The frame cuts off what lies outside, so it reaches this far beyond the axes to keep a line at their edge whole.
const FRAME_MARGIN: f64 = 10.0;
/// Half the width of a mark.
const MARK_RADIUS: f64 = 15.0;
/// The most names of references along an axis, and the most characters that are shown of each.
const MOST_LABELS: usize = 25;
const MOST_LABEL_CHARACTERS: usize = 7;

/// The x axis of a plot.
pub(super) enum Axis {
    /// The values are multiples of `step`, from 0 to `end`.
    Linear { end: f64, step: f64 },
    /// The values are whole numbers, from 1 to `end`.
    Logarithmic { end: f64 },
    /// Name number `n` spans the axis from `n` to `n + 1`.
    Named(Vec<String>),
}

/// One sample's values in one plot.
pub(super) struct Series {
    /// The sample's place in the summary.
    pub(super) sample: usize,
    pub(super) is_dashed: bool,
    pub(super) points: Vec<(f64, f64)>,
    /// What is drawn if there is just one point.
    pub(super) mark: Mark,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Dash,
    Circle,
    Square,
    Cross,
}

pub(super) struct Drawing {
    /// The SVG elements of the axes, the grid and their labels.
    pub(super) axes: String,
    /// The name and the value of each attribute of the frame.
    pub(super) frame: Vec<(&'static str, String)>,
    pub(super) lines: Vec<Line>,
}

pub(super) struct Line {
    pub(super) sample: usize,
    pub(super) is_dashed: bool,
    /// The line as the data of an SVG path.
    pub(super) path: String,
}

/// Draws `all` over `x_axis`. `captions` are those of the x axis and the y axis.
pub(super) fn draw(captions: [&str; 2], x_axis: &Axis, all: &[Series]) -> Option<Drawing> {
    let y_axis = y_axis(all);
    let y_step = 10_f64.powf(y_axis.end.log10().floor() - 3.0);
    let (x_end, x_step, names) = match *x_axis {
        Axis::Linear { end, step } => (end, step, &[][..]),
        // This tells apart the whole numbers up to a million.
        Axis::Logarithmic { end } => (end.log10(), 1e-7, &[][..]),
        Axis::Named(ref names) => (names.len() as f64, 0.1, &names[..]),
    };
    let (axes, [(left, top), (right, bottom)]) = match *x_axis {
        Axis::Logarithmic { end } => axes(captions, (1.0..end).log_scale(), y_axis.clone(), names),
        _ => axes(captions, 0.0..x_end, y_axis.clone(), names),
    }?;
    let is_logarithmic = matches!(x_axis, Axis::Logarithmic { .. });

    // These are the numbers of steps in one SVG unit. SVG's y grows downwards.
    let (width, height) = (f64::from(right - left), f64::from(bottom - top));
    let (across, down) = (x_end / x_step / width, (y_axis.end - y_axis.start) / y_step / height);
    let in_steps = |&(x, y): &(f64, f64)| {
        let x = if is_logarithmic { x.log10() } else { x };
        ((x / x_step).round() as i64, -(y / y_step).round() as i64)
    };
    let line = |&Series { sample, is_dashed, ref points, mark }| {
        let shape =
            (points.len() == 1).then(|| mark.path(MARK_RADIUS * across, MARK_RADIUS * down));
        Line {
            sample,
            is_dashed,
            path: path(points.iter().map(in_steps)) + &shape.unwrap_or_default(),
        }
    };
    let (width, height) = (width + 2.0 * FRAME_MARGIN, height + 2.0 * FRAME_MARGIN);
    let view = [
        -FRAME_MARGIN * across,
        -y_axis.end / y_step - FRAME_MARGIN * down,
        width * across,
        height * down,
    ];
    let mut frame = vec![
        ("x", (f64::from(left) - FRAME_MARGIN).to_string()),
        ("y", (f64::from(top) - FRAME_MARGIN).to_string()),
        ("width", width.to_string()),
        ("height", height.to_string()),
        ("viewBox", view.map(|it| (it as f32).to_string()).join(" ")),
        ("data-x-caption", captions[0].into()),
        ("data-y-caption", captions[1].into()),
        ("data-x-step", x_step.to_string()),
        ("data-y-step", (y_step as f32).to_string()),
    ];
    frame.extend(is_logarithmic.then(|| ("data-logarithmic", "true".into())));
    frame.extend(
        (!names.is_empty()).then(|| {
            ("data-names", Vec::from_iter(names.iter().map(|it| harmless(it))).join("\n"))
        }),
    );
    Some(Drawing { axes, frame, lines: all.iter().map(line).collect() })
}

/// Returns the SVG elements of the axes, and the top left and bottom right corners of the area within them. If there are
/// `names`, they label the x axis in place of numbers and a caption.
fn axes<X>(
    captions: [&str; 2],
    x_axis: X,
    y_axis: Range<f64>,
    names: &[String],
) -> Option<(String, [(i32, i32); 2])>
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
        .build_cartesian_2d(x_axis, y_axis)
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
        .x_desc(if names.is_empty() { captions[0] } else { "" })
        .y_desc(captions[1])
        .draw()
        .ok()?;
    let upright = font.transform(FontTransform::Rotate270).pos(Pos::new(HPos::Right, VPos::Center));
    let upright = TextStyle { font: upright.font.resize(f64::from(FONT_SIZE) * 0.85), ..upright };
    for (place, name) in names.iter().enumerate().step_by(names.len().div_ceil(MOST_LABELS).max(1))
    {
        let (x, y) = chart.backend_coord(&(place as f64 + 0.5, 0.0));
        area.draw_text(&reference_label(name), &upright, (x, y + 14)).ok()?;
    }
    let (x, y) = (chart.x_range(), chart.y_range());
    let corners = [(x.start, y.end), (x.end, y.start)].map(|it| chart.backend_coord(&it));
    drop((chart, area));
    // The template has its own `svg` element, so only what lies within plotters' is kept.
    Some((svg.split_once('>')?.1.trim().strip_suffix("</svg>")?.into(), corners))
}

fn y_axis(all: &[Series]) -> Range<f64> {
    let peak =
        all.iter().flat_map(|series| &series.points).map(|point| point.1).fold(0.0, f64::max);
    match all.iter().any(|series| series.mark != Mark::Dash) {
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
/// relative to the one before.
fn path(mut places: impl Iterator<Item = (i64, i64)>) -> String {
    let Some(mut last) = places.next() else { return String::new() };
    let (mut text, mut separator) = (format!("M{} {}", last.0, last.1), 'l');
    for place in places {
        let (right, down) = (place.0.saturating_sub(last.0), place.1.saturating_sub(last.1));
        write!(text, "{separator}{right} {down}").expect("a String takes any write");
        (last, separator) = (place, ' ');
    }
    text.replace(" -", "-")
}

impl Mark {
    /// Returns the SVG path of the mark around the current point, from which it reaches `x` and `y` in each direction.
    fn path(self, x: f64, y: f64) -> String {
        let [x, y, width, height] = [x, y, 2.0 * x, 2.0 * y].map(|it| format!("{it:.2}"));
        match self {
            Self::Dash => format!("m-{x} 0h{width}"),
            Self::Circle => format!("m-{x} 0a{x} {y} 0 0 0 {width} 0a{x} {y} 0 0 0-{width} 0"),
            Self::Square => format!("m-{x}-{y}h{width}v{height}h-{width}z"),
            Self::Cross => format!("m-{x}-{y}l{width} {height}m0-{height}l-{width} {height}"),
        }
    }
}
