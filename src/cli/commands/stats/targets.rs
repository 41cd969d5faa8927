//! Parses the file of target regions for `-t`. Each line has the name of a reference sequence, a
//! first position and a last position. Positions are 1-based and inclusive.

use std::{fs::File, path::Path};

use crate::{
    cli::text::{self, bare},
    error::{Error, Result, ensure},
    name::Name,
    reports::stats::Target,
};

/// Reads the targets in the file at `path`. Fails if a line is malformed or there is no target.
pub(super) fn read(path: &Path) -> Result<Vec<Target>> {
    let read = || parse(&text::read(File::open(path)?)?.lines);
    read().map_err(|error| error.at(Name::of_path(path)))
}

fn parse(text: &str) -> Result<Vec<Target>> {
    let mut targets = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        // A spreadsheet may have saved the file with commas or semicolons instead of tabs.
        // Splitting at commas is safe, because the name of a sequence cannot have one.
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

/// Returns whether a line looks like an attempt at a target. Lines above the first target that do
/// not are skipped as titles or headings. The test is loose, so that a malformed target is reported
/// and not skipped.
fn may_be_target(cells: &[&str]) -> bool {
    let after_name = cells.get(1..).unwrap_or_default();
    let starts_as_number = |cell: &&str| cell.starts_with(|c: char| c.is_numeric() || c == '-');
    after_name.iter().take(2).all(starts_as_number)
        || cells.len() > 2 && after_name.iter().any(|cell| cell.chars().all(char::is_numeric))
}

/// Parses the `cells` of one `line` as a target, whose range is 0-based and half-open.
fn target(cells: &[&str], line: &str) -> Result<Target> {
    let position = |place: usize| parse_position(cells.get(place)?);
    // In a line that is separated by spaces, a comma inside a position may be a thousands
    // separator, as in `chr1 1,000 2,000`. Such a line is refused, because its cells would be
    // misread.
    let is_plain = !line
        .trim()
        .split(' ')
        .skip(1)
        .take(2)
        .any(|cell| cell.trim_end_matches(',').contains(',') && !line.contains('\t'));
    let Some((first, last)) = position(1).zip(position(2)).filter(|_| is_plain) else {
        return Err(Error::damaged("not a sequence's name and two positions"));
    };
    ensure!(first <= last, "the first position is after the last");
    Ok(Target { reference: Name::new(cells[0]), positions: first - 1..last })
}

/// Reads a position, which R may have written as `1e+05` and a spreadsheet as `500.0`.
///
/// The value must be a whole number. `1.000` is refused, because it means a thousand in much of
/// Europe. As in samtools, a position that overflows 64 bits becomes the largest possible value.
fn parse_position(text: &str) -> Option<i64> {
    let text = text.strip_prefix('+').unwrap_or(text);
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let may_be_thousands = fraction.len() == 3 && whole.len() <= 3 && number == text;
    let zeros = usize::from(exponent.parse::<u8>().ok()?);
    let digits = [whole, fraction, &"0".repeat(zeros)].concat();
    if whole.is_empty() || may_be_thousands || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let (integer, remainder) = digits.split_at(whole.len() + zeros);
    remainder.bytes().all(|digit| digit == b'0').then(|| integer.parse().unwrap_or(i64::MAX))
}
