//! Parses a sample sheet: a table with a row for each file, which gives the file's path and sample.
//!
//! Neither the separator nor the line of the header is known in advance. So each of the first lines
//! is tried as the header with each separator, and the likeliest combination is used.

use std::cmp::Reverse;

use super::columns::{ChosenColumns, HeadingRow, Traits};
use crate::{
    error::{Error, Result, ensure},
    input::text::bare,
    limits,
};

const SEPARATORS: [u8; 4] = [b'\t', b',', b';', b' '];
/// A sentinel that is appended to the text as a row of its own. The CSV parser does not report an
/// unclosed quote, but such a quote shows by swallowing this row into its cell.
const LAST_ROW: &str = "\0";

/// A row of a sheet that names a file.
pub(super) struct Row {
    pub(super) line: usize,
    pub(super) sample: String,
    pub(super) file: String,
    pub(super) traits: Traits,
    /// Whether the row starts with a `#` that no space follows. Such a row is skipped with a
    /// warning, because the `#` could also be meant as part of a name.
    pub(super) is_commented_out: bool,
}

/// A row's line number and its cells.
type Cells = (usize, Vec<String>);

/// Returns the rows below the header. Returns `None` if `text` is not a sheet, because no line
/// names both a sample column and a file column.
pub(super) fn rows(text: &str, chosen: ChosenColumns) -> Option<Result<Vec<Row>>> {
    let text = format!("{text}\n{LAST_ROW}");
    let headers = candidates(&text, chosen).filter(|(_, _, header)| header.has_both_columns());
    let (separator, line, header) = headers
        .min_by_key(|(separator, line, header)| (!header.is_certain, *separator == b' ', *line))?;
    let mut rows = split(&text, separator).skip_while(|(number, _)| *number <= line).peekable();
    // A comment above a plain list may happen to have words such as "sample" and "bam". So a
    // guessed header counts only if the row below it has several cells.
    let is_over_table = |(_, cells): &Cells| cells.len() > 1;
    (header.is_certain || rows.peek().is_some_and(is_over_table))
        .then(|| under(line, header, rows, chosen))
}

/// Returns the error for a table in which [`rows`] finds no header. The message lists the cells of
/// the widest of the first rows, which is the likeliest to be the header.
pub(super) fn unknown_columns(text: &str, chosen: ChosenColumns) -> Error {
    let headers = candidates(text, chosen).filter(|(separator, ..)| *separator != b' ');
    let widest = headers.min_by_key(|(_, line, header)| (Reverse(header.width()), *line));
    let error = widest.and_then(|(_, line, header)| Some(at(line)(header.check().err()?)));
    error.unwrap_or_else(|| Error::damaged("it names no files"))
}

/// Interprets each of the first rows as a header, once for each separator. Each item is the
/// separator, the line number and the header.
fn candidates(text: &str, chosen: ChosenColumns) -> impl Iterator<Item = (u8, usize, HeadingRow)> {
    SEPARATORS.into_iter().flat_map(move |separator| {
        let rows = split(text, separator).take(limits::SHEET_TITLE_ROWS);
        rows.map(move |(line, cells)| (separator, line, HeadingRow::new(&cells, chosen)))
    })
}

/// Splits `text` into rows of cells at `separator`.
fn split(text: &str, separator: u8) -> Box<dyn Iterator<Item = Cells> + '_> {
    // Pasting a table can turn its tabs into spaces. Such a row has two cells: the first word, and
    // the file's name, which is all the rest and may have spaces of its own.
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
        // The parser's position for a record is before any empty lines that precede the record, so
        // those lines have to be added.
        let line = record.position().map_or(0, |position| {
            let after = text.as_bytes()[position.byte() as usize..].iter();
            position.line() as usize + after.take_while(|&&byte| byte == b'\n').count()
        });
        (line, record.iter().map(|cell| bare(cell).into()).collect())
    }))
}

/// Returns a function that puts the line number in front of an error.
fn at(line: usize) -> impl Fn(Error) -> Error {
    move |error| error.at(format_args!("line {line}"))
}

/// Parses the `rows` below a header. The first argument is the header's line number and the header.
fn under(
    mut last_line: usize,
    mut header: HeadingRow,
    rows: impl Iterator<Item = Cells>,
    chosen: ChosenColumns,
) -> Result<Vec<Row>> {
    header.check().map_err(at(last_line))?;
    let mut found = Vec::new();
    for (line, cells) in rows {
        // If several sheets were concatenated, a later row may be a new header.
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

/// Parses one row. Returns `None` for a blank row or a comment.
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
    Ok(Some(Row {
        line,
        sample: sample.into(),
        file: file.into(),
        traits: header.traits(cells),
        is_commented_out,
    }))
}
