//! `-O table`, by the names of its columns.

use super::{
    draft::{Draft, Keep, parse_count},
    lines::Lines,
};
use crate::{
    error::{Result, ensure},
    report::table::{BIT_PREFIX, FLAG_PREFIX, SUFFIXES, name_in},
    stats::Row,
};

pub(super) fn read(lines: &mut Lines, keep: &mut Keep) -> Result<()> {
    let header = lines.next()?.unwrap_or_default();
    ensure!(
        header.contains('\t'),
        "the table's columns are not separated by tabs; save it as tab-separated text"
    );
    let columns: Vec<_> =
        header.trim_end().split('\t').map(|name| name.trim_matches([' ', '"'])).collect();
    while let Some(line) = lines.next()? {
        if line == header {
            continue;
        }
        let cells: Vec<_> = line.trim_end().split('\t').collect();
        ensure!(
            cells.len() == columns.len(),
            "the row has {} cells but the header has {}; is it cut short?",
            cells.len(),
            columns.len()
        );
        let mut draft = Draft::default();
        columns.iter().zip(cells).try_for_each(|(column, cell)| store(column, cell, &mut draft))?;
        keep(draft)?;
    }
    Ok(())
}

/// Ignores the percentages, and any column that a user has added.
fn store(column: &str, cell: &str, draft: &mut Draft) -> Result<()> {
    if column == "file" {
        draft.file = name_in(cell);
    } else if column == "group" {
        draft.group = name_in(cell);
    } else if let Some(name) = column.strip_prefix(BIT_PREFIX) {
        draft.set_bit(name, parse_count(cell)?)?;
    } else if let Some(value) = column.strip_prefix(FLAG_PREFIX) {
        draft.set_flag(value, parse_count(cell)?)?;
    }
    for (counts, suffix) in draft.columns.iter_mut().zip(SUFFIXES) {
        if let Some(&row) =
            Row::ALL.iter().find(|row| column.strip_suffix(suffix) == Some(row.key()))
        {
            counts[row as usize] = Some(parse_count(cell)?);
        }
    }
    Ok(())
}
