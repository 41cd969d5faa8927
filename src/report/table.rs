//! `-O table`: tab-separated, with a header and one row a report.

use std::{
    collections::BTreeSet,
    io::{self, Write},
};

use super::{Report, percent::Rate};
use crate::{count::flags::Row, name::Name, records::flag};

/// What follows a row's key in the columns for QC-passed and QC-failed records.
pub(crate) const SUFFIXES: [&str; 2] = ["", "_failed"];
pub(crate) const UNKNOWN: &str = "NA";
pub(crate) const BIT_PREFIX: &str = "bit_";
pub(crate) const FLAG_PREFIX: &str = "flag_";

pub(super) fn write(out: &mut dyn Write, reports: &[Report], is_first: bool) -> io::Result<()> {
    let bits: BTreeSet<_> =
        reports.iter().flat_map(Report::shown_bits).map(|(bit, _)| bit).collect();
    let flags: BTreeSet<_> =
        reports.iter().flat_map(Report::histogram).map(|(value, _)| value).collect();

    if is_first {
        write_header(out, &bits, &flags)?;
    }
    let mut line = String::new();
    for Report { file, group, counts, .. } in reports {
        line.clear();
        line.extend([&cell(file), "\t", &group.as_ref().map_or(String::new(), cell)]);
        let bits = counts.bits.iter().flat_map(|counts| bits.iter().map(|&bit| counts[bit]));
        let flags =
            counts.histogram.iter().flat_map(|counts| flags.iter().map(|&value| counts.get(value)));
        let (columns, mut digits) = (counts.columns(), itoa::Buffer::new());
        for count in columns.as_flattened().iter().copied().chain(bits.chain(flags).map(Some)) {
            line.extend(["\t", count.map_or(UNKNOWN, |count| digits.format(count))]);
        }
        for rate in Rate::all() {
            line.extend(["\t", rate.of(&columns[0]).rounded().as_deref().unwrap_or(UNKNOWN)]);
        }
        writeln!(out, "{line}")?;
    }
    Ok(())
}

fn write_header(
    out: &mut dyn Write,
    bits: &BTreeSet<usize>,
    flags: &BTreeSet<u16>,
) -> io::Result<()> {
    write!(out, "file\tgroup")?;
    for suffix in SUFFIXES {
        Row::ALL.iter().try_for_each(|row| write!(out, "\t{}{suffix}", row.key()))?;
    }
    bits.iter().try_for_each(|&bit| write!(out, "\t{BIT_PREFIX}{}", flag::BITS[bit].0))?;
    flags.iter().try_for_each(|value| write!(out, "\t{FLAG_PREFIX}{value}"))?;
    // The derived columns come last, so that a row cut within its counts lacks cells.
    Rate::all().try_for_each(|rate| write!(out, "\t{}", rate.key()))?;
    writeln!(out)
}

/// A name as a cell. A leading apostrophe keeps a spreadsheet from running it as a formula.
pub(super) fn cell(name: &Name) -> String {
    let text = name.to_string();
    if text != "-" && text.starts_with(['=', '+', '-', '@', '\'']) {
        format!("'{text}")
    } else {
        text
    }
}

/// The inverse of [`cell`]; an empty cell is no name.
pub(crate) fn name_in(cell: &str) -> Option<Name> {
    let cell = cell.trim_matches([' ', '"']);
    (!cell.is_empty()).then(|| Name::unescape(cell.strip_prefix('\'').unwrap_or(cell)))
}
