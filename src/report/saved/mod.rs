//! Reads reports that flagcount or samtools (1.13 and later) wrote, in any of the formats.

mod draft;
mod json;
mod lines;
mod rows;
mod table;

use self::lines::Lines;
use super::Report;
use crate::{
    error::{Error, Result, Warning},
    format::Context,
    input::{Input, sniff},
    name::Name,
    stats::Query,
};

/// A report that names no file of its own is given `file`.
pub(crate) fn read(mut input: Input, file: &Name, context: &Context) -> Result<Vec<Report>> {
    let query = context.query;
    if query.filter.is_active() {
        return Err(not_held("records to filter"));
    }
    if query.group_by.is_some() {
        return Err(not_held("records to group (any groups in it are shown without --by)"));
    }
    sniff::skip_utf8_bom(&mut input)?;

    let mut lines = Lines::new(input);
    let skipped = lines.skip_to_report()?;
    if skipped > 0 {
        context.warn(Warning::SkippedLines(skipped));
    }
    let mut reports = Vec::new();
    let mut keep = |draft: draft::Draft| {
        reports.push(draft.finish(file)?);
        Ok(())
    };
    match lines.peek_start()? {
        [b'{' | b'[', ..] => json::read(lines.into_input(), &mut keep)?,
        start if sniff::is_table_header(start) => {
            table::read(&mut lines, &mut keep).map_err(|error| lines.at(error))?
        }
        _ => rows::read(&mut lines, &mut keep).map_err(|error| lines.at(error))?,
    }
    if reports.is_empty() {
        return Err(Error::damaged("it holds no report"));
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
