//! The file of `-t`: a sequence's name, a first position and a last one on each line, from 1.

use std::{fs::File, path::Path};

use crate::{
    cli::text::{self, bare},
    count::reads::Target,
    error::{Error, Result, ensure},
    limits,
    name::Name,
};

pub(super) fn read(path: &Path) -> Result<Vec<Target>> {
    let read = || parse(&text::read(File::open(path)?)?.lines);
    read().map_err(|error| error.at(Name::of_path(path)))
}

fn parse(text: &str) -> Result<Vec<Target>> {
    let mut targets = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        // A spreadsheet may have saved it with other separators. No sequence's name has a comma.
        let separators: &[char] = if line.contains('\t') { &['\t', ' '] } else { &[' ', ',', ';'] };
        let cells =
            Vec::from_iter(line.split(separators).map(bare).filter(|cell| !cell.is_empty()));
        let is_heading = targets.is_empty() && !may_be_target(&cells);
        if cells.first().is_none_or(|first| first.starts_with('#')) || is_heading {
            continue;
        }
        let at_line = |error: Error| {
            error.with_detail(Name::excerpt(line.as_bytes())).at(format_args!("line {number}"))
        };
        targets.push(target(&cells, line).map_err(at_line)?);
    }
    ensure!(!targets.is_empty(), "it has no line with a sequence's name and two positions");
    Ok(targets)
}

/// Titles and headings stand above the first target. A damaged target must not pass for one.
fn may_be_target(cells: &[&str]) -> bool {
    let after_name = cells.get(1..).unwrap_or_default();
    let starts_as_number = |cell: &&str| cell.starts_with(|c: char| c.is_numeric() || c == '-');
    after_name.iter().take(2).all(starts_as_number)
        || cells.len() > 2 && after_name.iter().any(|cell| cell.chars().all(char::is_numeric))
}

fn target(cells: &[&str], line: &str) -> Result<Target> {
    let position = |place: usize| {
        let number = cells.get(place)?.parse().ok().filter(|&number| number <= limits::POSITION);
        number.map(|number: u64| number as i64)
    };
    // Among spaces, a comma may be within a number.
    let is_plain = !line
        .trim()
        .split(' ')
        .skip(1)
        .take(2)
        .any(|cell| cell.trim_end_matches(',').contains(',') && !line.contains('\t'));
    let Some((first, last)) = position(1).zip(position(2)).filter(|_| is_plain) else {
        return Err(Error::damaged("not a sequence's name and two positions in plain digits"));
    };
    ensure!(first <= last, "the first position is after the last");
    Ok(Target { reference: Name::new(cells[0]), positions: first - 1..last })
}
