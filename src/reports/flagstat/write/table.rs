//! `-O table`: tab-separated, with a header and one row a report.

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

/// What follows a row's key in the columns for QC-passed and QC-failed records.
pub(crate) const SUFFIXES: [&str; 2] = ["", "_failed"];
pub(crate) const UNKNOWN: &str = "NA";

/// The columns of the FLAG tables: each key that any row shows.
type TableColumns = Vec<(TableKind, u16)>;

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
    // The derived columns come last, so that a row cut within its counts lacks cells.
    Rate::all().try_for_each(|rate| write!(out, "\t{}", rate.key()))?;
    writeln!(out)
}

/// A name as a cell. A leading apostrophe keeps a spreadsheet from running it as a formula.
pub(crate) fn cell(name: &Name) -> String {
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
