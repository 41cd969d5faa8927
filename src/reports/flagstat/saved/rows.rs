//! Reads a saved report in one of the formats that have a line for each flagstat row: samtools'
//! text and TSV, and sambamba's CSV. `row_line` parses each line. This file checks the order of the
//! rows, and reads the headings above them and the FLAG tables below them.

use super::{
    derive,
    draft::{Draft, parse_count},
    lines::LineCursor,
    part,
    row_line::{RowLine, is_separator},
};
use crate::{
    error::{Error, Result, ensure},
    name::Name,
    reports::flagstat::{
        count::{Row, TableKind},
        write::{
            flag_tables::{TableForm, TextLine, form_of},
            table::name_in,
            text::{FILE_HEADING, GROUP_HEADING, TOTAL_NOTE, UNKNOWN_HEADING},
        },
    },
};

/// Reads one report, or returns `None` if other text comes next. Even then, lines that looked like
/// a report's headings may have been consumed and counted as skipped.
pub(super) fn read(lines: &mut LineCursor) -> Result<Option<Draft>> {
    let [file, group, unknown] =
        [FILE_HEADING, GROUP_HEADING, UNKNOWN_HEADING].map(|heading| lines.next_after(heading));
    let (file, group, unknown) = (file?, group?, unknown?);
    if unknown.is_none() && lines.peek()?.is_some_and(|line| !is_first_row(&line)) {
        // No report follows, so any headings were other text, such as a script's `# file:` comment.
        lines.add_skipped(file.iter().chain(&group).count() as u64);
        return Ok(None);
    }
    let mut draft = Draft::default();
    [draft.file, draft.group] = [file, group].map(|name| name.as_deref().map(Name::unescape));
    // A `# not known:` heading lists exactly the rows that are left out. Without that heading, only
    // the rows that every version of samtools prints are required.
    let is_listed =
        |row: Row| unknown.iter().flat_map(|keys| keys.split(", ")).any(|key| key == row.key());
    let is_required =
        |row: Row| if unknown.is_some() { !is_listed(row) } else { row.is_original() };
    for &row in Row::ALL.iter().filter(|&&row| is_listed(row)) {
        (0..2).for_each(|column| draft.set(row, column, None));
    }
    read_rows(lines, is_required, &mut draft)?;
    read_tables(lines, &mut draft)?;
    Ok(Some(draft))
}

/// Returns whether `line` is meant as a report's first row, the total, even if its counts are
/// damaged.
fn is_first_row(line: &str) -> bool {
    let line = line.trim();
    let starts_as_row =
        line.starts_with(|c: char| c.is_ascii_digit() || c == '"') || line.starts_with("in total");
    starts_as_row && line.contains("(QC-passed") && part::prefix_in(line).is_none()
        || RowLine::parse(line).is_some_and(|row| row.is_oldest_total())
}

/// Reads rows into `draft` until no required row remains. They must come in samtools' order, and
/// only rows that are not required may be absent.
///
/// Reaching the end of the file is not an error here, because [`Draft::finish`] reports which row
/// is missing.
fn read_rows(
    lines: &mut LineCursor,
    is_required: impl Fn(Row) -> bool,
    draft: &mut Draft,
) -> Result<()> {
    // `rest` holds the rows that may still come. `whole` is set only for a report from samtools
    // before 0.1.15, which has one count in each row. It holds the total and the number of QC
    // failures, which are needed to split each count into QC-passed and QC-failed.
    let (mut rest, mut whole) = (Row::ALL, None);
    let mut first_numbers = None;
    while let Some(required) = rest.iter().position(|&row| is_required(row))
        && let Some(text) = lines.next()?
    {
        let text = text.trim();
        if is_percent_line(text) {
            continue;
        } else if text.matches(TOTAL_NOTE).count() > 1 {
            return Err(part::side_by_side());
        }
        let not_next = || {
            let label = rest[required].label();
            Error::not_a(&format!("the row \"{label}\"; is the report cut short or edited?"), text)
        };
        let line = RowLine::parse(text).ok_or_else(not_next)?;
        let place = rest[..=required].iter().position(|&row| Some(row) == line.row());
        let place = place.ok_or_else(not_next)?;
        let row = rest[place];
        if let (Row::Total, &[Some(total)]) = (row, &line.counts[..]) {
            let next = lines.next()?.unwrap_or_default();
            let failures = RowLine::parse(next.trim()).and_then(|line| line.qc_failures());
            whole = Some((
                total,
                failures.ok_or_else(|| Error::not_a("the row \"QC failure\"", &next))?,
            ));
        }
        let counts = match (&line.counts[..], whole) {
            (&[passed, failed], None) => [passed, failed],
            (&[Some(count)], Some((total, failures))) => derive::split(count, total, failures)?,
            _ => return Err(not_next()),
        };
        if !lines.is_ended()
            && line.names.is_empty()
            && text.ends_with(|c: char| c.is_ascii_digit())
        {
            check_last_number(counts[1], draft)?;
        }
        (0..2).for_each(|column| draft.set(row, column, counts[column]));
        if let (Row::Total, Some(file)) = (row, line.names.first()) {
            (draft.file, draft.group) =
                (name_in(file), line.names.get(1).and_then(|it| name_in(it)));
        }
        // The cells after the label name the report, so any numbers among them are the same in
        // every row. Numbers that vary are taken for the counts of a second report beside this one.
        let numbers = Vec::from_iter(line.names.iter().filter_map(|cell| parse_count(cell).ok()));
        if *first_numbers.get_or_insert_with(|| numbers.clone()) != numbers {
            return Err(part::side_by_side());
        }
        rest = &rest[place + 1..];
    }
    Ok(())
}

/// Fails if `count`, which ends a file that has no final line end, may have lost digits.
///
/// This matters for sambamba's CSV, whose last line ends in the QC-failed count of the last row.
/// That count cannot exceed the count in the row above, so it is complete if one more digit would
/// make it too large. A count of 0 is complete too, since no longer count starts with 0.
fn check_last_number(count: Option<u64>, draft: &Draft) -> Result<()> {
    let longer = count.filter(|&count| count > 0).and_then(|count| count.checked_mul(10));
    let could_be_longer = longer.is_some() && longer <= draft.get(Row::MateOnOtherChr, 1);
    ensure!(!could_be_longer, "the last line has no line end, so its count may be cut short");
    Ok(())
}

/// Returns whether `line` is one of the lines of percentages in TSV. These need not be read,
/// because they follow from the counts.
fn is_percent_line(line: &str) -> bool {
    let label = line.split('\t').nth(2).unwrap_or(line);
    label.trim_end_matches(is_separator).ends_with(" %")
}

/// Reads any FLAG tables (`--bits`, `--histogram`) that follow the rows, in text or TSV form.
fn read_tables(lines: &mut LineCursor, draft: &mut Draft) -> Result<()> {
    while let Some(line) = lines.peek()? {
        let words: Vec<_> = line.split_whitespace().map(|word| word.trim_matches('"')).collect();
        let in_tsv = TableKind::ALL.map(|kind| Some((kind, as_tsv_entry(form_of(kind), &words)?)));
        let in_text = TableKind::ALL
            .map(|kind| Some((kind, form_of(kind).read_text(&words, draft.has_table(kind))?)));
        match in_tsv.into_iter().chain(in_text).flatten().next() {
            Some((kind, TextLine::Frame)) => _ = draft.begin_table(kind),
            Some((kind, TextLine::Entry { key, count })) => {
                draft.set_entry(kind, key, parse_count(count)?)?
            }
            None => break,
        }
        lines.next()?;
    }
    Ok(())
}

/// Interprets `words` as a TSV line of the FLAG table that `form` describes. Such a line has a
/// count, a percentage, the table's word, a key and, in the histogram, a note with the bits' names.
fn as_tsv_entry<'a>(form: &dyn TableForm, words: &[&'a str]) -> Option<TextLine<'a>> {
    let &[count, _, word, key, ref rest @ ..] = words else { return None };
    // If the note after the key is missing, the line is truncated and the key may have lost digits.
    let is_whole = |key| form.tsv_note(key).is_none() || !rest.is_empty();
    (word == form.word() && parse_count(count).is_ok() && form.parse_key(key).is_ok_and(is_whole))
        .then_some(TextLine::Entry { key, count })
}
