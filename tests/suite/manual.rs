//! Runs the examples in the README and the manual, and follows their links.
//!
//! An example is a line that starts with `$ ` in a block marked `console`. The examples of a page run
//! in order, on a terminal, in a copy of `testdata/`. Each must show the lines that follow it, in
//! which a line of `...` stands for any number of lines.

use std::{
    fs,
    path::{Path, PathBuf},
};

use flagcount::Metric;

use crate::support::{command::Sandbox, terminal::screen_in};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Returns the path and the text of each page.
fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let manual = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|it| it.unwrap().path());
    let paths = manual.chain([Path::new(ROOT).join("README.md")]);
    paths
        .filter(|path| path.extension().is_some_and(|it| it == "md"))
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

/// Returns each command of `page`, with the lines that the page shows for it.
fn examples(page: &str) -> Vec<(String, Vec<&str>)> {
    let mut examples: Vec<(String, Vec<&str>)> = Vec::new();
    let blocks = page.split("```").skip(1).step_by(2).filter_map(|it| it.strip_prefix("console\n"));
    for line in blocks.flat_map(str::lines) {
        match (line.strip_prefix("$ "), examples.last_mut()) {
            (Some(command), _) => examples.push((command.into(), Vec::new())),
            (None, Some((command, _))) if command.ends_with('\\') => {
                command.push_str(&format!("\n{line}"));
            }
            (None, last) => last.expect("a block starts with a command").1.push(line),
        }
    }
    examples
}

fn agrees(shown: &[&str], expected: &[&str]) -> bool {
    match expected {
        [] => shown.is_empty(),
        ["...", rest @ ..] => (0..=shown.len()).any(|skipped| agrees(&shown[skipped..], rest)),
        [line, rest @ ..] => shown.first() == Some(line) && agrees(&shown[1..], rest),
    }
}

#[test]
fn each_example_shows_what_its_page_says() {
    let (mut count, mut faults) = (0, Vec::new());
    for (path, page) in pages() {
        let sandbox = Sandbox::new();
        sandbox.output(&format!("cp -R '{ROOT}'/testdata/* ."));
        for (command, expected) in examples(&page) {
            // A dumb terminal gets no progress bar, however slow the machine is.
            let script = format!("export TERM=dumb LC_ALL=C; exec >$TTY; {command}");
            let shown = screen_in(&sandbox, 80, &script, "");
            if !agrees(&Vec::from_iter(shown.lines().map(str::trim_end)), &expected) {
                faults.push(format!("{}: $ {command}\n{shown}", path.display()));
            }
            count += 1;
        }
    }
    assert!(faults.is_empty(), "these examples show something else:\n{}", faults.join("\n"));
    assert!(count >= 20, "only {count} examples were found");
}

/// Returns the anchor that GitHub gives to a heading.
fn anchor_of(heading: &str) -> String {
    let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
    words.replace(|it: char| !it.is_alphanumeric() && !"-_".contains(it), "")
}

#[test]
fn each_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for (path, page) in pages() {
        let links = page.split("](").skip(1).filter_map(|it| it.split(')').next());
        for link in links.filter(|it| !it.starts_with("https://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let text = fs::read_to_string(&target).unwrap_or_default();
            let mut anchors = text.lines().filter(|it| it.starts_with('#')).map(anchor_of);
            if !target.exists() || !anchor.is_empty() && !anchors.any(|it| it == anchor) {
                broken.push(format!("{}: {link}", path.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

/// The page lists a family of metrics once, with an `N` for the number.
#[test]
fn the_page_of_metrics_has_just_the_metrics_that_are_declared() {
    let page = |name| fs::read_to_string(Path::new(ROOT).join("docs").join(name)).unwrap();
    let keys_in = |page: &str| {
        let cells = page.lines().filter_map(|line| line.strip_prefix("| `")?.split(" | ").next());
        Vec::from_iter(
            cells
                .flat_map(|cell| cell.split('`').step_by(2))
                .filter(|it| !it.is_empty())
                .map(String::from),
        )
    };
    let listed = keys_in(&page("metrics.md"));
    for key in &listed {
        assert!(Metric::named(&key.replace('N', "25")).is_some(), "{key} is no metric");
    }
    // Flagstat's counts are explained with its rows and its gates.
    let of_flagstat = page("reports.md") + &page("usage.md");
    for metric in Metric::all() {
        let key = metric.key();
        let number = key.trim_matches(|it: char| !it.is_ascii_digit());
        let is_listed = listed.iter().any(|it| it.replace('N', number) == key);
        assert!(
            is_listed || of_flagstat.contains(&format!("`{}`", key.trim_end_matches("_failed"))),
            "{key} is not in the manual"
        );
    }
}
