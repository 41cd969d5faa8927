//! Tells the lines that belong to a saved report from other text, such as the log around it.
//!
//! The reader may skip other text, but must either read or refuse every line of a report, so that a
//! damaged report is never silently left out. A line belongs to a report if it has a report's words
//! together with their counts. Neither is enough alone: the words also occur in a script that a log
//! echoes, and counts occur in any other table.

use super::{
    derive,
    draft::parse_cell,
    row_line::{RowLine, is_separator},
};
use crate::{error::Error, name::Name, reports::flagstat::count::Row};

/// How many bytes are examined from each place in a line where a row might start. This is ample for
/// a row with its percentages.
const MOST_ROW_BYTES: usize = 200;
/// Text that opens a report in JSON Lines, or one of the two columns in samtools' JSON.
const JSON_STARTS: [&str; 3] =
    ["\"QC-passed reads\":", "\"QC-failed reads\":", "{\"schema\":1,\"file\":"];
/// The ends of the keys of the last two rows, in samtools' JSON and in JSON Lines. They identify a
/// report whose start is missing.
const JSON_ENDS: [&str; 4] = [
    "different chr\":",
    "chr (mapQ >= 5)\":",
    "mate_on_other_chr\":",
    "mate_on_other_chr_mapq5\":",
];

/// Returns whether `line` belongs to a report, even if it is truncated or has other text in front.
pub(crate) fn is_report_line(line: &[u8]) -> bool {
    let line = String::from_utf8_lossy(line);
    is_table_header(&line) || offset_in(&line).is_some()
}

/// Returns the byte offset in `line` at which a part of a report starts, or `None` if the line has
/// no such part. The offset is 0 for a fragment whose start cannot be located.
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

/// Returns the offsets in `line` at which a word or a number starts. A comma or a point between
/// digits does not start a new number, since it may be a thousands separator or a decimal point.
fn word_starts(line: &str) -> impl Iterator<Item = usize> {
    let bytes = line.as_bytes();
    (0..bytes.len()).filter(move |&start| match (&bytes[..start], bytes[start]) {
        ([.., b'0'..=b'9'] | [.., b'0'..=b'9', b',' | b'.'], b'0'..=b'9') => false,
        ([.., before], b'a'..=b'z') => !before.is_ascii_alphanumeric(),
        (_, first) => first.is_ascii_alphanumeric(),
    })
}

/// Returns whether `text`, which starts at `offset` in its line, is a row of a report.
///
/// A label that occurs only in reports is always enough. But prose could have two numbers before a
/// word such as "mapped", so with such a label the text must either start the line or have its
/// counts separated as in a report, by ` + ` or a tab.
fn is_row(text: &str, offset: usize) -> bool {
    let Some(line) = RowLine::parse(text.trim_end()) else { return false };
    let after_count = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let is_set_as_row =
        offset == 0 || after_count.starts_with(" + ") || after_count.starts_with('\t');
    line.has_unique_label()
        || offset == 0 && line.is_oldest_total()
        || is_set_as_row && line.counts.len() == 2 && line.row().is_some_and(|it| it != Row::Total)
}

/// Returns whether `line` looks like a row of `-O table`, judging by its numbers alone. It must
/// have `count` consecutive numbers, starting at one of its first few, that begin with a consistent
/// column of flagstat counts whose total and primary count are not 0.
pub(super) fn has_table_counts(line: &str, count: usize) -> bool {
    // Before the counts there may be a row number, a file name and a group name, all numeric.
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

/// Returns whether `line` is the header of `-O table`, even if columns were moved or removed.
pub(super) fn is_table_header(line: &str) -> bool {
    let line = line.to_ascii_lowercase();
    let words = Vec::from_iter(line.split(is_separator).filter(|word| !word.is_empty()));
    let is_key = |word| Row::ALL.iter().any(|row| row.key() == word);
    matches!(words[..], ["file", "group", third, ..] if is_key(third))
        || ["primary_mapped", "total_failed"].iter().all(|key| words.contains(key))
}

/// Returns the text that precedes a part of a report in `line`, such as the file name that
/// `grep -H` adds or a logger's timestamp. Returns `None` if there is no such prefix.
pub(super) fn prefix_in(line: &str) -> Option<&str> {
    // Text that ends in "+ " is not a prefix, but a row's first count that could not be parsed.
    let is_prefix = |text: &&str| text.contains(char::is_alphanumeric) && !text.ends_with("+ ");
    Some(&line[..offset_in(line)?]).filter(is_prefix)
}

/// Returns the error for a line that belongs to a report but could not be read as part of one.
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

/// Returns the error for reports that were joined line by line, as `paste` does.
pub(super) fn side_by_side() -> Error {
    Error::damaged("reports stand side by side; put them one below the other, as cat does")
}
