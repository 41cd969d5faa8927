//! Splits a line of a file of regions into its cells, and reads the positions.

use std::borrow::Cow;

use crate::{input::text::bare, regions::ENDLESS};

/// The separator is looked for in this many lines, not counting comments and a SAM header.
const EXAMINED_LINES: usize = 1000;

/// What stands between the cells. A file has one separator throughout, so that a cell may contain
/// any of the others.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    Tab,
    Comma,
    Semicolon,
    /// Tabs in a line that has at least three cells between tabs, and otherwise any white space.
    WhiteSpace,
    /// GATK's forms `chr1:100-200`, `chr1:100`, `chr1:100+` and `chr1`.
    Colon,
}

/// The cells of one region. The positions are as the file has them.
pub(super) struct Cells<'a> {
    pub(super) name: Cow<'a, str>,
    pub(super) first: i64,
    pub(super) last: i64,
    /// The two cells after the positions, which are empty if the line ends before them.
    pub(super) rest: [Cow<'a, str>; 2],
}

impl Separator {
    /// Returns the separator of the first line in `text` that has a name and positions.
    pub(super) fn of_file(text: &str) -> Option<Self> {
        let all = [Self::Tab, Self::Comma, Self::Semicolon, Self::WhiteSpace, Self::Colon];
        let lines = text.lines().filter(|line| !line.trim_start().starts_with(['#', '@']));
        lines.take(EXAMINED_LINES).find_map(|line| {
            let has_positions =
                |it: &Self| it.split(line).is_some_and(|cells| cells.name != bare(line));
            all.into_iter().find(has_positions)
        })
    }

    /// Returns the end of the message for a line that this separator does not split into a region.
    pub(super) fn in_words(self) -> &'static str {
        match self {
            Self::Tab => ", separated by tabs like the file's other regions",
            Self::Comma => ", separated by commas like the file's other regions",
            Self::Semicolon => ", separated by semicolons like the file's other regions",
            Self::WhiteSpace => "",
            Self::Colon => ", written as in chr1:100-200",
        }
    }

    /// Returns `None` unless `line` starts with a name and two positions.
    pub(super) fn split(self, line: &str) -> Option<Cells<'_>> {
        let line = line.trim();
        let is_quoted = line.starts_with('"');
        let has_tabs = || line.split('\t').filter(|it| !it.is_empty()).nth(2).is_some();
        match self {
            Self::Comma => of_csv(line, b','),
            Self::Semicolon => of_csv(line, b';'),
            Self::Colon => of_gatk(bare(line)),
            Self::WhiteSpace if !has_tabs() => of_cells(line.split_whitespace(), is_quoted),
            Self::Tab | Self::WhiteSpace => of_cells(line.split('\t'), is_quoted),
        }
    }
}

/// mosdepth keeps any quotes in a label. They are removed only if `is_quoted`, which says that the
/// sequence's name has them too, and so that R or a spreadsheet has quoted all the text.
fn of_cells<'a>(mut cells: impl Iterator<Item = &'a str>, is_quoted: bool) -> Option<Cells<'a>> {
    // Columns that are lined up have several separators in a row.
    let mut filled = cells.by_ref().map(bare).filter(|cell| !cell.is_empty());
    let name = filled.next()?.into();
    let (first, last) = (parse_position(filled.next()?)?, parse_position(filled.next()?)?);
    let mut labels = cells.map(|cell| if is_quoted { bare(cell) } else { cell });
    Some(Cells { name, first, last, rest: [(); 2].map(|()| labels.next().unwrap_or("").into()) })
}

fn of_csv(line: &str, separator: u8) -> Option<Cells<'_>> {
    // Starting a CSV parser takes far longer than splitting a line, and only quotes need one.
    if !line.contains('"') {
        return of_cells(line.split(char::from(separator)).map(str::trim), false);
    }
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.delimiter(separator).has_headers(false).from_reader(line.as_bytes());
    let record = reader.into_records().next()?.ok()?;
    let Cells { name, first, last, rest } = of_cells(record.iter(), true)?;
    let owned = |cell: Cow<str>| Cow::Owned(cell.into_owned());
    Some(Cells { name: owned(name), first, last, rest: rest.map(owned) })
}

fn of_gatk(text: &str) -> Option<Cells<'_>> {
    let position = |text: &str| parse_position(&text.replace(',', ""));
    let (name, first, last) = match text.rsplit_once(':') {
        None => (text, 1, ENDLESS),
        Some((name, range)) => match (range.split_once('-'), range.strip_suffix('+')) {
            (Some((first, last)), _) => (name, position(first)?, position(last)?),
            (None, Some(first)) => (name, position(first)?, ENDLESS),
            (None, None) => (name, position(range)?, position(range)?),
        },
    };
    let is_name = !name.is_empty() && !name.contains(|c: char| c.is_whitespace() || c == ',');
    is_name.then(|| Cells { name: name.into(), first, last, rest: Default::default() })
}

/// Reads a position, which R may have written as `1e+05` and a spreadsheet as `500.0`.
///
/// The value must be a whole number. `1.000` is refused, because it means a thousand in much of
/// Europe. As in samtools, a position that overflows 64 bits becomes the largest possible value.
pub(crate) fn parse_position(text: &str) -> Option<i64> {
    if let Ok(plain @ 0..) = text.parse() {
        return Some(plain);
    }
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
