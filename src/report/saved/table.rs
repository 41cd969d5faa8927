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
    let lower_case = header.to_ascii_lowercase();
    let columns: Vec<_> =
        lower_case.trim_end().split('\t').map(|name| name.trim_matches([' ', '"'])).collect();
    let mut total_above = 0u64;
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
        let total = draft.columns[0][Row::Total as usize].unwrap_or(0);
        ensure!(
            total != total_above || names_an_input(&draft),
            "this row adds up those above and would count them twice; delete it"
        );
        total_above = total_above.saturating_add(total);
        keep(draft)?;
    }
    Ok(())
}

/// The row of totals that people add in a spreadsheet does not.
fn names_an_input(draft: &Draft) -> bool {
    draft.file.as_ref().is_some_and(|file| {
        !file.as_bytes().to_ascii_lowercase().starts_with(b"total")
            || file.as_bytes().contains(&b'.')
    })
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
