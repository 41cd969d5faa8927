//! Throughput against input size, on logarithmic axes.

use crate::{SIZES, Speeds};

const LEFT: f64 = 60.0;
const RIGHT: f64 = 660.0;
const TOP: f64 = 20.0;
const BOTTOM: f64 = 420.0;
const TICKS: [f64; 8] = [0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 600.0];
const LEAST_SPEED: f64 = 0.2;

/// A colour and a dash pattern: solid for ours, dashed for the paper's, dotted for the machine.
fn stroke(name: &str) -> (&'static str, &'static str) {
    match name {
        "avx512-gfni" | "neon" => ("#d55e00", "none"),
        "avx512bw" => ("#e69f00", "none"),
        "avx2" => ("#009e73", "none"),
        "portable" => ("#cc79a7", "none"),
        "paper-1k" => ("#003f7f", "7 4"),
        "paper-512" => ("#0072b2", "7 4"),
        "paper-256" => ("#56b4e9", "7 4"),
        "scalar" => ("#777777", "7 4"),
        "memcpy" => ("#999999", "2 3"),
        _ => ("#000000", "2 3"),
    }
}

fn scale(value: f64, (least, most): (f64, f64), (from, to): (f64, f64)) -> f64 {
    from + (to - from) * (value / least).ln() / (most / least).ln()
}

fn label(x: f64, y: f64, anchor: &str, text: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{text}</text>"#)
}

fn line(points: &[(f64, f64)], (colour, dashes): (&str, &str), width: u32) -> String {
    let points: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    let points = points.join(" ");
    format!(
        r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}"/>"#
    )
}

pub fn svg(speeds: &[Speeds]) -> String {
    let x = |bytes: usize| {
        scale(bytes as f64, (SIZES[0].1 as f64, SIZES[SIZES.len() - 1].1 as f64), (LEFT, RIGHT))
    };
    let y = |speed: f64| scale(speed, (LEAST_SPEED, TICKS[TICKS.len() - 1]), (BOTTOM, TOP));
    let grid = ("#e4e4e4", "none");
    let mut parts = vec![
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 820 470" font-family="sans-serif" font-size="12">"#.into(),
        r#"<rect width="820" height="470" fill="white"/>"#.into(),
        label((LEFT + RIGHT) / 2.0, BOTTOM + 40.0, "middle", "input size"),
        format!(r#"<g transform="rotate(-90)">{}</g>"#, label(-(TOP + BOTTOM) / 2.0, 18.0, "middle", "GB/s, one thread")),
    ];
    for tick in TICKS {
        parts.push(line(&[(LEFT, y(tick)), (RIGHT, y(tick))], grid, 1));
        parts.push(label(LEFT - 8.0, y(tick) + 4.0, "end", &tick.to_string()));
    }
    for (name, bytes) in SIZES {
        parts.push(line(&[(x(bytes), TOP), (x(bytes), BOTTOM)], grid, 1));
        parts.push(label(x(bytes), BOTTOM + 18.0, "middle", name));
    }
    for (index, (name, row)) in speeds.iter().enumerate().rev() {
        let points: Vec<_> =
            SIZES.iter().zip(row).map(|((_, bytes), &speed)| (x(*bytes), y(speed))).collect();
        let legend = TOP + 10.0 + 22.0 * index as f64;
        parts.push(line(&points, stroke(name), 2));
        parts.push(line(&[(RIGHT + 20.0, legend), (RIGHT + 50.0, legend)], stroke(name), 2));
        parts.push(label(RIGHT + 58.0, legend + 4.0, "start", name));
    }
    parts.join("\n") + "\n</svg>\n"
}
