//! The text and TSV formats, which both have a line for each row.

use super::{
    draft::{Draft, Keep, not_a, parse_count, too_old},
    lines::Lines,
};
use crate::{
    error::Result,
    name::Name,
    report::{
        table::name_in,
        text::{FILE_HEADING, GROUP_HEADING, TOTAL_NOTE},
    },
    stats::Row,
};

pub(super) fn read(lines: &mut Lines, keep: &mut Keep) -> Result<()> {
    let mut draft = Draft::default();
    // How many of the draft's rows have been read.
    let mut rows = 0;
    while let Some(line) = lines.next()? {
        let line = line.trim();
        let row_line = RowLine::parse(line);
        let starts_report = line.starts_with(FILE_HEADING)
            || row_line.as_ref().is_some_and(|line| line.is(Row::Total));
        if starts_report && rows > 0 {
            keep(std::mem::take(&mut draft))?;
            rows = 0;
        }

        if let Some(name) = line.strip_prefix(FILE_HEADING) {
            draft.file = Some(Name::unescape(name));
        } else if let Some(name) = line.strip_prefix(GROUP_HEADING).filter(|_| rows == 0) {
            draft.group = Some(Name::unescape(name));
        } else if let Some(&row) = Row::ALL.get(rows) {
            match row_line {
                _ if is_percent_line(line) => continue,
                Some(line) if line.is(row) => line.store(row, &mut draft),
                Some(line)
                    if row == Row::Primary
                        && (line.is(Row::Secondary) || line.is(Row::Duplicates)) =>
                {
                    return Err(too_old());
                }
                _ => {
                    return Err(not_a(
                        &format!("the row \"{}\"; is the report cut short or edited?", row.label()),
                        line,
                    ));
                }
            }
            rows += 1;
        } else {
            read_extra(line, &mut draft)?;
        }
    }
    keep(draft)
}

/// TSV gives percentages a line of their own. They follow from the counts.
fn is_percent_line(line: &str) -> bool {
    let label = line.split('\t').nth(2).unwrap_or(line);
    label.trim_end_matches(is_separator).ends_with(" %")
}

/// A line of the tables of bits and of FLAG values.
fn read_extra(line: &str, draft: &mut Draft) -> Result<()> {
    let is_percent = |word: &str| word.ends_with('%') || word == "N/A";
    let words: Vec<_> = line.split_whitespace().map(|word| word.trim_matches('"')).collect();
    match words[..] {
        ["bit", "value", ..] => Ok(()),
        // An empty histogram, which only an empty report may keep.
        ["flag", "count", ..] => draft.set_flag("0", 0),
        [count, _, "bit", name, ..] => draft.set_bit(name, parse_count(count)?),
        [count, _, "flag", value, _, ..] => draft.set_flag(value, parse_count(count)?),
        [value, count, percent, _] if is_percent(percent) => {
            draft.set_flag(value, parse_count(count)?)
        }
        [_, value, name, .., count, percent] | [_, value, name, .., count, percent, _]
            if value.starts_with("0x") && is_percent(percent) =>
        {
            draft.set_bit(name, parse_count(count)?)
        }
        _ => Err(not_a("part of a flagstat report", line)),
    }
}

struct RowLine<'a> {
    counts: [u64; 2],
    label: String,
    /// The file and group columns of labelled TSV.
    names: Vec<&'a str>,
}

impl<'a> RowLine<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let take_count = |text: &'a str| {
            let (digits, rest) = text.trim_start_matches(is_separator).split_once(is_separator)?;
            Some((digits.parse().ok()?, rest.trim_start_matches(is_separator)))
        };
        let (passed, rest) = take_count(line)?;
        let text_form = rest.strip_prefix('+');
        let (failed, rest) = take_count(text_form.unwrap_or(rest))?;
        let mut cells = rest.split(|c| c == '\t' && text_form.is_none());
        let label = cells.next()?;
        let without_percentages =
            label.rsplit_once('(').filter(|(_, note)| note.contains(':') && note.ends_with(')'));
        let label = letters_and_digits(without_percentages.map_or(label, |(label, _)| label));
        Some(Self { counts: [passed, failed], label, names: cells.collect() })
    }

    fn is(&self, row: Row) -> bool {
        let label = match row {
            Row::Total => {
                let label = self.label.strip_prefix("in").unwrap_or(&self.label);
                label.strip_suffix(&letters_and_digits(TOTAL_NOTE)).unwrap_or(label)
            }
            _ => &self.label,
        };
        label == letters_and_digits(row.label())
    }

    fn store(&self, row: Row, draft: &mut Draft) {
        for (column, count) in draft.columns.iter_mut().zip(self.counts) {
            column[row as usize] = Some(count);
        }
        if let (Row::Total, Some(file)) = (row, self.names.first()) {
            (draft.file, draft.group) =
                (name_in(file), self.names.get(1).and_then(|group| name_in(group)));
        }
    }
}

/// A spreadsheet may have saved TSV with other separators, and with quotes.
fn is_separator(c: char) -> bool {
    c.is_whitespace() || ",;\"".contains(c)
}

fn letters_and_digits(label: &str) -> String {
    label.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}
