//! Writes the RFS section (reference statistics), in which -1 stands for a value that is not known.

use std::io;

use super::line::SectionWriter;
use crate::{name, reports::stats::count::ReferenceRows};

pub(super) fn write(lines: &mut SectionWriter, references: &ReferenceRows) -> io::Result<()> {
    let ReferenceRows { declared, rows } = references;
    lines.title("Reference statistics", "")?;
    lines.comment("Total count, Output count, Average GC, Min length, Max length, Average length, Total length in first row.")?;
    lines.comment("Sequence name, Length, GC content, Unknown count in following rows.")?;

    let lengths = || rows.iter().map(|row| row.length);
    let total = lengths().fold(0, i64::saturating_add);
    // samtools computes both averages in single precision.
    let average = |sum: Option<f32>| {
        sum.filter(|_| !rows.is_empty()).map_or(-1.0, |sum| sum / rows.len() as f32)
    };
    let gc = average(rows.iter().try_fold(0.0, |sum, row| Some(sum + row.content?.0)));
    let (shortest, longest) = (lengths().min().unwrap_or(0), lengths().max().unwrap_or(0));
    let length = average(Some(total as f32));
    lines
        .begin()
        .text(format_args!(
            "{declared}\t{}\t{gc:.2}\t{shortest}\t{longest}\t{length:.2}\t{total}",
            rows.len()
        ))
        .end()?;

    rows.iter().try_for_each(|row| {
        let (gc, unknown) = row.content.map_or((-1.0, -1), |(gc, unknown)| (gc, unknown as i64));
        lines.begin().append("\t").append(name::escape_verbatim(&row.name));
        lines.text(format_args!("{}\t{gc:.2}\t{unknown}", row.length)).end()
    })
}
