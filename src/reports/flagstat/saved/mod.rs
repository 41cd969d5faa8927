//! Reads saved flagstat reports as input, so that they can be summed, converted or checked without
//! the records. A report may come from any version of flagcount, samtools or sambamba, in any of
//! their formats.
//!
//! One input may hold several reports with other text, such as log lines, around them. Other text
//! is skipped with a warning, but a line that belongs to a report is never skipped: it is either
//! read or causes an error. `part` tells the two kinds of line apart.
//!
//! `json`, `table` and `rows` each parse a family of formats into a `Draft`. Finishing the draft
//! checks the report, and derives what it can of the rows that older tools did not print.

mod derive;
mod draft;
mod json;
mod lines;
mod part;
mod row_line;
mod rows;
mod table;

pub(crate) use self::part::is_report_line;
use self::{
    draft::{Draft, Keep},
    lines::LineCursor,
    table::Table,
};
use crate::{
    error::{Error, Result, Warning, ensure},
    input::Input,
    name::Name,
    reports::flagstat::{
        FlagReport, FlagstatOptions,
        count::{FlagCounts, Row},
    },
};

/// Reads every report in `input`, and gives each exactly the FLAG tables that `options` requests. A
/// report that does not name its own file is labelled with `file`.
pub(crate) fn read(
    input: Input,
    file: &Name,
    options: &FlagstatOptions,
    warn: &dyn Fn(Warning),
) -> Result<Vec<FlagReport>> {
    let (mut lines, mut reports) = (LineCursor::new(input), Vec::new());
    let mut keep = |draft: Draft| draft.finish(file).map(|report| reports.push(report));
    let above = read_all(&mut lines, &mut keep)?;
    if reports.is_empty() {
        return Err(Error::damaged("it holds no report"));
    }
    if above > 0 {
        warn(Warning::SkippedLines(above));
    }
    if lines.skipped() > above {
        warn(Warning::TextAmongReports(lines.skipped() - above));
    }
    // A report without the secondary row follows the rules of samtools before 1.1, whose rows about
    // pairs also count secondary and supplementary alignments.
    if reports.iter().flat_map(|report| report.counts.columns()).any(|column| {
        column[Row::Secondary as usize].is_none() && column[Row::Paired as usize] > Some(0)
    }) {
        warn(Warning::OldPairRows);
    }
    reports.iter_mut().try_for_each(|report| answer(options, &mut report.counts))?;
    Ok(reports)
}

/// Passes each report to `keep`, and returns the number of lines of other text above the first one.
fn read_all(lines: &mut LineCursor, keep: &mut Keep) -> Result<u64> {
    let (mut lines_above, mut objects, mut table) = (None, 0, None);
    while let Some(line) = lines.peek()? {
        let skipped = lines.skipped();
        let is_table_row = table.as_ref().is_some_and(|table: &Table| table.has_row(&line));
        if !is_table_row && json::read(lines, &mut objects, keep)? {
            table = None;
        } else {
            read_text(lines, &line, &mut table, keep).map_err(|error| lines.at(error))?;
        }
        if lines.skipped() == skipped {
            lines_above.get_or_insert(skipped);
        }
    }
    Ok(lines_above.unwrap_or(0))
}

/// Reads what starts at `line`, the next line of `lines`, when that is not a JSON report. It may be
/// the header or a row of `-O table`, a report with a line for each row, or other text to skip.
///
/// `table` is the `-O table` that further rows would belong to, if any.
fn read_text(
    lines: &mut LineCursor,
    line: &str,
    table: &mut Option<Table>,
    keep: &mut Keep,
) -> Result<()> {
    let skipped = lines.skipped();
    // A line of JSON may contain the same keys as a table's header.
    if part::is_table_header(line) && !line.contains("\":") {
        lines.next()?;
        *table = Some(Table::new(line, table.take())?);
    } else if let Some(table) = table.as_mut().filter(|table| table.has_row(line)) {
        lines.next()?;
        keep(table.read_row(line)?)?;
    } else if let Some(draft) = rows::read(lines)? {
        *table = None;
        keep(draft)?;
    } else if lines.skipped() == skipped {
        lines.skip_other_text()?;
        // A table's row starts with a name, which could be any text. So after a table, a last line
        // without a line end may be a row that was truncated within its name.
        ensure!(
            table.is_none() || lines.is_ended(),
            "the last line has no line end; is it a row that is cut short?"
        );
    }
    Ok(())
}

/// Leaves in `counts` exactly the FLAG tables that `options` requests. The table of bits can be
/// derived from a saved histogram, and a report of no records has empty tables. Fails if a
/// requested table was not saved and cannot be derived.
fn answer(options: &FlagstatOptions, counts: &mut FlagCounts) -> Result<()> {
    let (saved, mut tables) =
        (std::mem::take(&mut counts.tables), FlagCounts::empty(options).tables);
    match (saved.histogram, saved.bits) {
        (Some(histogram), _) => {
            histogram.iter().for_each(|(&flag, &records)| tables.count(flag, records))
        }
        _ if counts.stats.records() == 0 => {}
        (None, None) if options.bits => return Err(not_held("counts for --bits")),
        _ if options.histogram => return Err(not_held("counts for --histogram")),
        (None, bits) => tables.bits = bits.filter(|_| options.bits),
    }
    counts.tables = tables;
    Ok(())
}

/// Returns the error for a request that a saved report cannot satisfy. `what` names the missing
/// data, which only the original records can give.
pub(crate) fn not_held(what: &str) -> Error {
    Error::unsupported(format!(
        "this saved report holds no {what}; run on the BAM, CRAM or SAM file"
    ))
}
