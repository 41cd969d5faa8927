//! Writes `-O table`: tab-separated values with a header line and one row for each report. On a
//! terminal, the shorter table in `brief` is written instead.

use std::{
    collections::BTreeSet,
    io::{self, Write},
};

use super::{flag_tables::form_of, percent::Rate};
use crate::{
    name::Name,
    reports::flagstat::{
        FlagReport,
        count::{Row, TableKind},
    },
};

/// The suffixes that turn a flagstat row's key into the names of its QC-passed and QC-failed
/// columns.
pub(crate) const SUFFIXES: [&str; 2] = ["", "_failed"];
/// The cell for an unknown count or an undefined percentage.
pub(crate) const UNKNOWN: &str = "NA";

/// The columns for `--bits` and `--histogram`: one for each FLAG bit or value that any report
/// shows.
type TableColumns = Vec<(TableKind, u16)>;

/// Writes a row for each report, after the header if `is_first`. Reports that have FLAG tables must
/// all be passed in one call, because they determine the columns together.
pub(crate) fn write(out: &mut dyn Write, reports: &[FlagReport], is_first: bool) -> io::Result<()> {
    let keys_of = |kind| {
        let tables = reports.iter().filter_map(|report| report.counts.tables.entries(kind));
        let keys = BTreeSet::from_iter(tables.flatten().map(|(key, _)| key));
        keys.into_iter().map(move |key| (kind, key))
    };
    let keys: TableColumns = TableKind::ALL.into_iter().flat_map(keys_of).collect();

    if is_first {
        write_header(out, &keys)?;
    }
    let mut line = String::new();
    for FlagReport { file, group, counts, .. } in reports {
        line.clear();
        line.extend([&cell(file), "\t", &group.as_ref().map_or(String::new(), cell)]);
        let tabled = keys.iter().map(|&(kind, key)| counts.tables.get(kind, key));
        let (columns, mut digits) = (counts.columns(), itoa::Buffer::new());
        for count in columns.as_flattened().iter().copied().chain(tabled) {
            line.extend(["\t", count.map_or(UNKNOWN, |count| digits.format(count))]);
        }
        for rate in Rate::all() {
            line.extend(["\t", rate.of(&columns[0]).rounded().as_deref().unwrap_or(UNKNOWN)]);
        }
        writeln!(out, "{line}")?;
    }
    Ok(())
}

fn write_header(out: &mut dyn Write, keys: &TableColumns) -> io::Result<()> {
    write!(out, "file\tgroup")?;
    for suffix in SUFFIXES {
        Row::ALL.iter().try_for_each(|row| write!(out, "\t{}{suffix}", row.key()))?;
    }
    for &(kind, key) in keys {
        write!(out, "\t{}_{}", form_of(kind).word(), form_of(kind).key_name(key))?;
    }
    // The percentages come last, and the reader of saved reports ignores them. So a row that is
    // truncated within a count lacks whole cells and is refused, instead of giving a wrong count.
    Rate::all().try_for_each(|rate| write!(out, "\t{}", rate.key()))?;
    writeln!(out)
}

/// Returns `name` as the text of a cell. A name that a spreadsheet could run as a formula gets a
/// leading apostrophe. So does a name that starts with an apostrophe, so that it can be read back.
pub(crate) fn cell(name: &Name) -> String {
    let text = name.to_string();
    if text != "-" && text.starts_with(['=', '+', '-', '@', '\'']) {
        format!("'{text}")
    } else {
        text
    }
}

/// Returns the name in a cell that [`cell`] wrote, or `None` if the cell is empty. Any spaces or
/// quotes that a spreadsheet put around the name are removed.
pub(crate) fn name_in(cell: &str) -> Option<Name> {
    let cell = cell.trim_matches([' ', '"']);
    (!cell.is_empty()).then(|| Name::unescape(cell.strip_prefix('\'').unwrap_or(cell)))
}
