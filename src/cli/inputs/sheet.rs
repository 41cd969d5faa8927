//! A table with the columns `sample` and `file`.

use super::text::bare;
use crate::error::{Error, Result, ensure};

/// Room for a title.
const MOST_ROWS_ABOVE: usize = 100;
/// Put after the text as a row of its own, which only an open quote would swallow.
const LAST_ROW: &str = "\0";

pub(super) struct Row {
    pub(super) line: usize,
    pub(super) sample: String,
    pub(super) file: String,
}

/// A row's line number and its cells.
type Cells = (usize, Vec<String>);

/// `None` if `text` has no such header.
pub(super) fn rows(text: &str) -> Option<Result<Vec<Row>>> {
    let text = format!("{text}\n{LAST_ROW}");
    let with_header = [b'\t', b',', b';', b' '].into_iter().filter_map(|separator| {
        let mut rows = split(&text, separator);
        let header = rows.by_ref().take(MOST_ROWS_ABOVE).find(|(_, cells)| is_header(cells))?;
        Some((header, rows))
    });
    let (header, rows) = with_header.min_by_key(|((line, _), _)| *line)?;
    Some(under(header, rows))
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

fn columns_named(cells: &[String], name: &str) -> Vec<usize> {
    let is_named = |cell: &str| cell.trim_start_matches('#').trim().eq_ignore_ascii_case(name);
    (0..cells.len()).filter(|&column| is_named(&cells[column])).collect()
}

fn is_header(cells: &[String]) -> bool {
    ["sample", "file"].iter().all(|name| !columns_named(cells, name).is_empty())
}

fn under(header: Cells, rows: impl Iterator<Item = Cells>) -> Result<Vec<Row>> {
    let (mut last_line, mut found) = (header.0, Vec::new());
    let at = |line| move |error: Error| error.at(format_args!("line {line}"));
    let mut columns = Columns::new(&header.1).map_err(at(last_line))?;
    for (line, cells) in rows {
        if cells == [LAST_ROW] {
            return Ok(found);
        } else if is_header(&cells) {
            columns = Columns::new(&cells).map_err(at(line))?;
        } else if !cells.iter().any(|cell| cell.contains(LAST_ROW)) {
            found.extend(columns.row(line, &cells).map_err(at(line))?);
        }
        last_line = line;
    }
    Err(at(last_line)(Error::damaged("a quote is not closed")))
}

struct Columns {
    sample: usize,
    file: usize,
    count: usize,
}

impl Columns {
    fn new(header: &[String]) -> Result<Self> {
        let [sample, file] = ["sample", "file"].map(|name| match columns_named(header, name)[..] {
            [column] => Ok(column),
            _ => Err(Error::damaged(format!("the header has the column {name} more than once"))),
        });
        Ok(Self { sample: sample?, file: file?, count: header.len() })
    }

    /// `None` for a blank row or a comment.
    fn row(&self, line: usize, cells: &[String]) -> Result<Option<Row>> {
        let [sample, file] =
            [self.sample, self.file].map(|it| cells.get(it).cloned().unwrap_or_default());
        let is_comment = cells.first().is_some_and(|cell| cell == "#" || cell.starts_with("# "));
        if is_comment || file.is_empty() && (sample.is_empty() || sample.starts_with('#')) {
            return Ok(None);
        }
        ensure!(!file.is_empty(), "the sample has no file");
        ensure!(!sample.is_empty(), "the file has no sample; each row needs one");
        ensure!(
            cells.iter().skip(self.count).all(String::is_empty),
            "the row has more cells than the header; give each file a row, and quote a name that holds the separator"
        );
        Ok(Some(Row { line, sample, file }))
    }
}
