//! Tells the lines that belong to a report from other text.
//!
//! The one rule of the reader is that such a line is read or refused, and never skipped. A line
//! belongs to a report if it has a report's words together with their counts: words alone are
//! also in the script that a log echoes, and counts alone in any other table.

use super::{
    derive,
    draft::parse_cell,
    row_line::{RowLine, is_separator},
};
use crate::{error::Error, name::Name, reports::flagstat::count::Row};

/// Ample for a row with its percentages.
const MOST_ROW_BYTES: usize = 200;
/// The first members of each JSON format.
const JSON_STARTS: [&str; 3] =
    ["\"QC-passed reads\":", "\"QC-failed reads\":", "{\"schema\":1,\"file\":"];
/// The last members of each JSON format.
const JSON_ENDS: [&str; 4] = [
    "different chr\":",
    "chr (mapQ >= 5)\":",
    "mate_on_other_chr\":",
    "mate_on_other_chr_mapq5\":",
];

/// Whether `line` is a report's, whole or not, and with or without text in front.
pub(crate) fn is_report_line(line: &[u8]) -> bool {
    let line = String::from_utf8_lossy(line);
    is_table_header(&line) || offset_in(&line).is_some()
}

/// Where a part of a report starts in `line`.
fn offset_in(line: &str) -> Option<usize> {
    let is_end = || {
        JSON_ENDS.iter().any(|member| line.contains(member))
            || line.trim_end().ends_with("chr (mapQ>=5)")
            || line.contains("\"schema\":") && line.contains("\"group\":")
    };
    let words = Vec::from_iter(line.split_whitespace().take(2));
    let is_cut_row = matches!(words[..], [count, "+"] if count.parse::<u64>().is_ok());
    word_starts(line)
        .find(|&start| {
            is_row(&line[start..line.floor_char_boundary(start + MOST_ROW_BYTES)], start)
        })
        .or_else(|| JSON_STARTS.iter().find_map(|member| line.find(member)))
        .or_else(|| {
            (is_cut_row || is_end() || has_table_counts(line, 2 * Row::ALL.len())).then_some(0)
        })
}

/// A comma or point between digits does not part words, since it may be within a number.
fn word_starts(line: &str) -> impl Iterator<Item = usize> {
    let bytes = line.as_bytes();
    (0..bytes.len()).filter(move |&start| match (&bytes[..start], bytes[start]) {
        ([.., b'0'..=b'9'] | [.., b'0'..=b'9', b',' | b'.'], b'0'..=b'9') => false,
        ([.., before], b'a'..=b'z') => !before.is_ascii_alphanumeric(),
        (_, first) => first.is_ascii_alphanumeric(),
    })
}

/// Within a line, prose could have two numbers before a word such as "mapped".
fn is_row(text: &str, offset: usize) -> bool {
    let Some(line) = RowLine::parse(text.trim_end()) else { return false };
    let after_count = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let is_set_as_row =
        offset == 0 || after_count.starts_with(" + ") || after_count.starts_with('\t');
    line.has_unique_label()
        || offset == 0 && line.is_oldest_total()
        || is_set_as_row && line.counts.len() == 2 && line.row().is_some_and(|it| it != Row::Total)
}

/// Whether one of the first numbers in `line` starts `count` that add up as a table's row does.
pub(super) fn has_table_counts(line: &str, count: usize) -> bool {
    // A row's number, its file and its group may all be numbers.
    const MOST_NUMBERS_BEFORE: usize = 3;
    let cells = line.split(is_separator).filter(|cell| !cell.is_empty());
    let numbers = cells.filter(|cell| cell.starts_with(|c: char| c.is_ascii_digit() || c == 'N'));
    let numbers = numbers.filter_map(|cell| parse_cell(cell).ok());
    Vec::from_iter(numbers.take(MOST_NUMBERS_BEFORE + count)).windows(count).any(|cells| {
        let mut column = std::array::from_fn(|row| cells.get(row).copied().flatten());
        let has_reads = [Row::Total, Row::Primary].map(|row| column[row as usize] != Some(0));
        has_reads == [true; 2] && derive::complete(&mut column).is_ok()
    })
}

/// Whether `line` is the header of `-O table`, also if its columns were moved or cut.
pub(super) fn is_table_header(line: &str) -> bool {
    let line = line.to_ascii_lowercase();
    let words = Vec::from_iter(line.split(is_separator).filter(|word| !word.is_empty()));
    let is_key = |word| Row::ALL.iter().any(|row| row.key() == word);
    matches!(words[..], ["file", "group", third, ..] if is_key(third))
        || ["primary_mapped", "total_failed"].iter().all(|key| words.contains(key))
}

/// The text before the part of a report in `line`, such as `grep -H` or a logger puts there.
pub(super) fn prefix_in(line: &str) -> Option<&str> {
    // What ends in a plus is a first count that is mangled.
    let is_prefix = |text: &&str| text.contains(char::is_alphanumeric) && !text.ends_with("+ ");
    Some(&line[..offset_in(line)?]).filter(is_prefix)
}

/// The error for a line that is a report's, but was not read with one.
pub(super) fn stray(line: &str) -> Error {
    let error = Error::damaged(match prefix_in(line) {
        Some(prefix) => format!(
            "a report's line has the prefix {}; take it off each line, as with cut or sed",
            Name::excerpt(prefix.as_bytes())
        ),
        None => "this is part of a report that is cut short or edited".into(),
    });
    error.with_detail(Name::excerpt(line.as_bytes()))
}

pub(super) fn side_by_side() -> Error {
    Error::damaged("reports stand side by side; put them one below the other, as cat does")
}
