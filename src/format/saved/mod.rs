//! Reads reports that flagcount, samtools or sambamba wrote, in any version and format.

mod derive;
mod draft;
mod json;
mod lines;
mod row_line;
mod rows;
mod table;

use self::{draft::Draft, lines::Lines};
use super::Context;
use crate::{
    error::{Error, Result, Warning},
    input::{Input, sniff},
    name::Name,
    report::Report,
    stats::{Query, Row},
};

/// A report that names no file of its own is given `file`.
pub(super) fn read(input: Input, file: &Name, context: &Context) -> Result<Vec<Report>> {
    let query = context.query;
    if query.filter.is_active() {
        return Err(not_held("records to filter"));
    }
    if query.reference_table {
        return Err(not_held("counts for idxstats"));
    }
    if query.group_by.is_some() {
        return Err(not_held("records to group (any groups in it are shown without --by)"));
    }

    let (mut lines, mut reports) = (Lines::new(input), Vec::new());
    let mut keep = |draft: Draft| draft.finish(file).map(|report| reports.push(report));
    let (mut lines_above, mut objects) = (None, 0);
    while let Some(start) = lines.peek()? {
        // Once a report has been seen, other JSON is a log's and not a server's answer.
        let is_logged = lines_above.is_some() && json::is_other_object(&start);
        if !sniff::is_report_start(start.as_bytes()) || is_logged {
            lines.skip_other_text().map_err(|error| lines.at(error))?;
            continue;
        }
        lines_above.get_or_insert(lines.skipped());
        if start.trim_start().starts_with(['{', '[']) {
            json::read(&mut lines, &mut objects, &mut keep)?;
        } else if sniff::is_table_header(start.as_bytes()) {
            table::read(&mut lines, &mut keep).map_err(|error| lines.at(error))?;
        } else {
            rows::read(&mut lines).and_then(&mut keep).map_err(|error| lines.at(error))?;
        }
    }
    if reports.is_empty() {
        return Err(Error::damaged("it holds no report"));
    }
    let above = lines_above.unwrap_or(0);
    if above > 0 {
        context.warn(Warning::SkippedLines(above));
    }
    if lines.skipped() > above {
        context.warn(Warning::TextAmongReports(lines.skipped() - above));
    }
    if reports.iter().flat_map(|report| report.counts.columns()).any(|column| {
        column[Row::Secondary as usize].is_none() && column[Row::Paired as usize] > Some(0)
    }) {
        context.warn(Warning::OldPairRows);
    }
    reports.iter_mut().try_for_each(|report| answer(query, report))?;
    Ok(reports)
}

/// Leaves in `report` just what `query` asks for.
fn answer(query: &Query, report: &mut Report) -> Result<()> {
    let counts = &mut report.counts;
    let histogram = counts.histogram.take().or((counts.stats.records() == 0).then(Box::default));
    let bits =
        counts.bits.take().or(histogram.as_ref().map(|histogram| Box::new(histogram.bits())));
    if query.bits {
        counts.bits = Some(bits.ok_or_else(|| not_held("counts for --bits"))?);
    }
    if query.histogram {
        counts.histogram = Some(histogram.ok_or_else(|| not_held("counts for --histogram"))?);
    }
    Ok(())
}

fn not_held(what: &str) -> Error {
    Error::unsupported(format!(
        "this saved report holds no {what}; run on the BAM, CRAM or SAM file"
    ))
}
