//! The README's picture: pairs of bars, from the times that this run has printed.

use std::sync::Mutex;

/// The command and the file of each pair, and its caption.
const PICTURED: [(&str, &str, &str); 6] = [
    ("flagstat", "wgs.bam", "flagstat, BAM"),
    ("flagstat", "wgs.3.1.cram", "flagstat, CRAM"),
    ("stats", "sorted/wgs.bam", "stats, BAM"),
    ("stats", "sorted/wgs.3.1.cram", "stats, CRAM"),
    ("all three", "sorted/wgs.bam", "all three, BAM"),
    ("all three", "sorted/wgs.3.1.cram", "all three, CRAM"),
];
const LEFT: f64 = 130.0;
const LONGEST_BAR: f64 = 440.0;
const PAIR_HEIGHT: f64 = 44.0;
const BAR_HEIGHT: f64 = 16.0;
const COLOURS: [&str; 2] = ["#999999", "#d55e00"];

/// Captions, with samtools' seconds and ours.
static TIMES: Mutex<Vec<(&str, [f64; 2])>> = Mutex::new(Vec::new());

pub fn note(command: &str, file: &str, seconds: [f64; 2]) {
    let pictured = PICTURED.iter().filter(|it| (it.0, it.1) == (command, file));
    TIMES.lock().unwrap().extend(pictured.map(|it| (it.2, seconds)));
}

fn bar(x: f64, y: f64, length: f64, colour: &str, text: &str) -> String {
    let (text_x, text_y) = (x + length + 6.0, y + BAR_HEIGHT - 3.0);
    format!(
        r#"<rect x="{x}" y="{y}" width="{length:.1}" height="{BAR_HEIGHT}" fill="{colour}"/><text x="{text_x:.1}" y="{text_y}">{text}</text>"#
    )
}

/// `peer` is samtools' name and version.
pub fn svg(peer: &str) -> String {
    let times = TIMES.lock().unwrap();
    assert_eq!(times.len(), PICTURED.len(), "the picture needs bam, cram, stats and three-reports");
    let scale = LONGEST_BAR / times.iter().flat_map(|it| it.1).fold(0.0, f64::max);
    let height = PAIR_HEIGHT * (times.len() + 1) as f64;
    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="640" viewBox="0 0 640 {height}" font-family="sans-serif" font-size="13">"#
        ),
        format!(r#"<rect width="640" height="{height}" fill="white"/>"#),
        bar(LEFT, 10.0, BAR_HEIGHT, COLOURS[0], &format!("{peer} -@ 2")),
        bar(LEFT + 180.0, 10.0, BAR_HEIGHT, COLOURS[1], "flagcount"),
    ];
    for (index, &(caption, [theirs, ours])) in times.iter().enumerate() {
        let top = PAIR_HEIGHT * (index + 1) as f64;
        let (x, y) = (LEFT - 10.0, top + BAR_HEIGHT + 4.0);
        let verdict = format!("{ours:.2} s, {:.1}x as fast", theirs / ours);
        parts.extend([
            format!(r#"<text x="{x}" y="{y}" text-anchor="end">{caption}</text>"#),
            bar(LEFT, top, theirs * scale, COLOURS[0], &format!("{theirs:.2} s")),
            bar(LEFT, top + BAR_HEIGHT, ours * scale, COLOURS[1], &verdict),
        ]);
    }
    parts.join("\n") + "\n</svg>\n"
}
