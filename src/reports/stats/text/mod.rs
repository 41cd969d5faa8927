//! Writes the stats report as text.
//!
//! Titles, labels and comments are worded exactly as in samtools, because programs that read the
//! report search for them.

mod barcodes;
mod by_cycle;
mod depths;
mod distributions;
mod inserts;
mod line;
mod references;

use std::io::{self, Write};

use self::line::SectionWriter;
use super::values::summary::SummaryNumbers;
use crate::{
    name::Name,
    reports::stats::{
        Section::{self, *},
        count::{
            ReadCounts,
            families::{FIRST, LAST, OTHER},
        },
    },
};

/// Writes the opening comments and every requested section. For a report that `-S` splits off,
/// `part` is the tag value that the report's records have.
pub(crate) fn write(
    out: &mut dyn Write,
    counts: &ReadCounts,
    part: Option<&Name>,
) -> io::Result<()> {
    let (options, version) = (&counts.options, env!("CARGO_PKG_VERSION"));
    writeln!(
        out,
        "# This file was produced by samtools stats as reimplemented in flagcount {version}, and can be plotted using plot-bamstats"
    )?;
    match options.split_by.zip(part) {
        Some((tag, value)) => writeln!(
            out,
            "# This file contains statistics only for reads with tag: {}={value}",
            Name::new(tag)
        )?,
        None => writeln!(out, "# This file contains statistics for all reads.")?,
    }
    writeln!(out, "# The command line was:  {}", options.command_line)?;
    let mut sections =
        Section::ALL.iter().copied().filter(|&section| options.sections.has(section));
    sections.try_for_each(|section| {
        write_section(&mut SectionWriter::new(out, section), section, counts)
    })
}

fn write_section(
    lines: &mut SectionWriter,
    section: Section,
    counts: &ReadCounts,
) -> io::Result<()> {
    let totals = &counts.totals;
    match section {
        Checksums => distributions::checksums(lines, totals),
        Summary => write_summary(lines, counts),
        FirstQualities => by_cycle::qualities(lines, totals, FIRST),
        LastQualities => by_cycle::qualities(lines, totals, LAST),
        Mismatches if counts.options.reference.is_some() => by_cycle::mismatches(lines, totals),
        Mismatches => Ok(()),
        FirstGc => distributions::gc(lines, totals, FIRST),
        LastGc => distributions::gc(lines, totals, LAST),
        Bases => by_cycle::bases(lines, totals, None),
        OrientedBases => by_cycle::oriented_bases(lines, totals),
        FirstBases => by_cycle::bases(lines, totals, Some(FIRST)),
        FirstBaseTotals => by_cycle::base_totals(lines, totals, FIRST),
        LastBases => by_cycle::bases(lines, totals, Some(LAST)),
        LastBaseTotals => by_cycle::base_totals(lines, totals, LAST),
        SampleBarcodes
        | SampleBarcodeQualities
        | CellBarcodes
        | CellBarcodeQualities
        | OriginalUmis
        | OriginalUmiQualities
        | Umis
        | UmiQualities => barcodes::write(lines, totals, section),
        InsertSizes => inserts::write(lines, counts),
        Lengths => distributions::lengths(lines, totals, "", &[FIRST, LAST, OTHER]),
        FirstLengths => distributions::lengths(lines, totals, " - first fragments", &[FIRST]),
        LastLengths => distributions::lengths(lines, totals, " - last fragments", &[LAST]),
        MappingQualities => distributions::mapping_qualities(lines, totals),
        IndelLengths => distributions::indel_lengths(lines, totals),
        IndelCycles => distributions::indel_cycles(lines, totals),
        Coverage => depths::coverage(lines, counts),
        GcDepth => depths::gc_depth(lines, counts),
        References => counts.references.iter().try_for_each(|it| references::write(lines, it)),
    }
}

fn write_summary(lines: &mut SectionWriter, counts: &ReadCounts) -> io::Result<()> {
    lines.title("Summary Numbers", "")?;
    SummaryNumbers::of(counts).lines().into_iter().try_for_each(|line| {
        lines.begin().text(line.label).append(":").text(line.value);
        if !line.note.is_empty() {
            lines.text(format_args!("# {}", line.note));
        }
        lines.end()
    })
}
