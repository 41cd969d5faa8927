//! A sample sheet: a table with a row for each file.

use std::cmp::Reverse;

use super::columns::{ChosenColumns, HeadingRow};
use crate::{
    cli::text::bare,
    error::{Error, Result, ensure},
    limits,
};

const SEPARATORS: [u8; 4] = [b'\t', b',', b';', b' '];
/// Put after the text as a row of its own, which only an open quote would swallow.
const LAST_ROW: &str = "\0";

pub(super) struct Row {
    pub(super) line: usize,
    pub(super) sample: String,
    pub(super) file: String,
    /// Whether the row is put out of use by a `#` with no space after it, which could also be meant
    /// as part of a name.
    pub(super) is_commented_out: bool,
}

/// A row's line number and its cells.
type Cells = (usize, Vec<String>);

/// The rows under the header, or `None` if no line has both a column of samples and one of files.
pub(super) fn rows(text: &str, chosen: ChosenColumns) -> Option<Result<Vec<Row>>> {
    let text = format!("{text}\n{LAST_ROW}");
    let headers = candidates(&text, chosen).filter(|(_, _, header)| header.has_both_columns());
    let (separator, line, header) = headers
        .min_by_key(|(separator, line, header)| (!header.is_certain, *separator == b' ', *line))?;
    let mut rows = split(&text, separator).skip_while(|(number, _)| *number <= line).peekable();
    // A comment above a list may have two such words.
    let is_over_table = |(_, cells): &Cells| cells.len() > 1;
    (header.is_certain || rows.peek().is_some_and(is_over_table))
        .then(|| under((line, header), rows, chosen))
}

/// The error for a table in which [`rows`] finds no header.
pub(super) fn unknown_columns(text: &str, chosen: ChosenColumns) -> Error {
    let headers = candidates(text, chosen).filter(|(separator, ..)| *separator != b' ');
    let widest = headers.min_by_key(|(_, line, header)| (Reverse(header.width()), *line));
    let error = widest.and_then(|(_, line, header)| Some(at(line)(header.check().err()?)));
    error.unwrap_or_else(|| Error::damaged("it names no files"))
}

/// Each of the first rows as a header, with its separator and line number.
fn candidates(text: &str, chosen: ChosenColumns) -> impl Iterator<Item = (u8, usize, HeadingRow)> {
    SEPARATORS.into_iter().flat_map(move |separator| {
        let rows = split(text, separator).take(limits::SHEET_TITLE_ROWS);
        rows.map(move |(line, cells)| (separator, line, HeadingRow::new(&cells, chosen)))
    })
}

fn split(text: &str, separator: u8) -> Box<dyn Iterator<Item = Cells> + '_> {
    // Pasting turns tabs into spaces. The file's name is then all that follows the first word.
    if separator == b' ' {
        let cells = |line: &str| {
            line.trim().splitn(2, char::is_whitespace).map(|it| bare(it).into()).collect()
        };
        return Box::new((1..).zip(text.lines().map(cells)));
    }
    let mut builder = csv::ReaderBuilder::new();
    let reader =
        builder.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    Box::new(reader.into_records().map_while(Result::ok).map(|record| {
        // The position is that of any empty lines before the record.
        let line = record.position().map_or(0, |position| {
            let after = text.as_bytes()[position.byte() as usize..].iter();
            position.line() as usize + after.take_while(|&&byte| byte == b'\n').count()
        });
        (line, record.iter().map(|cell| bare(cell).into()).collect())
    }))
}

fn at(line: usize) -> impl Fn(Error) -> Error {
    move |error| error.at(format_args!("line {line}"))
}

fn under(
    (mut last_line, mut header): (usize, HeadingRow),
    rows: impl Iterator<Item = Cells>,
    chosen: ChosenColumns,
) -> Result<Vec<Row>> {
    header.check().map_err(at(last_line))?;
    let mut found = Vec::new();
    for (line, cells) in rows {
        // Sheets that were joined each bring their header.
        let as_header = HeadingRow::new(&cells, chosen);
        if cells == [LAST_ROW] {
            return Ok(found);
        } else if as_header.has_both_columns() && (as_header.is_certain || !header.is_certain) {
            as_header.check().map_err(at(line))?;
            header = as_header;
        } else if !cells.iter().any(|cell| cell.contains(LAST_ROW)) {
            found.extend(row(&header, line, &cells).map_err(at(line))?);
        }
        last_line = line;
    }
    Err(at(last_line)(Error::damaged("a quote is not closed")))
}

/// `None` for a blank row or a comment.
fn row(header: &HeadingRow, line: usize, cells: &[String]) -> Result<Option<Row>> {
    let first = cells.first().map_or("", String::as_str);
    if first == "#" || first.starts_with("# ") {
        return Ok(None);
    }
    let is_commented_out = first.starts_with('#');
    let (sample, file) = match header.sample_and_file(cells) {
        Err(_) if is_commented_out => return Ok(None),
        cells => cells?,
    };
    if file.is_empty() && (sample.is_empty() || sample.starts_with('#') || is_commented_out) {
        return Ok(None);
    }
    if !is_commented_out {
        ensure!(!file.is_empty(), "the sample has no file");
        ensure!(!sample.is_empty(), "the file has no sample; each row needs one");
        header.check_width(cells)?;
    }
    Ok(Some(Row { line, sample: sample.into(), file: file.into(), is_commented_out }))
}
