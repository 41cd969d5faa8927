//! `-O table`, by the names of its columns.

use super::{
    draft::{Draft, Keep, parse_cell, parse_count},
    lines::{Lines, START_BYTES},
};
use crate::{
    error::{Result, ensure},
    input::sniff,
    report::table::{BIT_PREFIX, FLAG_PREFIX, SUFFIXES, name_in},
    stats::Row,
};

/// Reads up to the end, or to a report in another format.
pub(super) fn read(lines: &mut Lines, keep: &mut Keep) -> Result<()> {
    let (mut columns, mut total_above) = (Vec::new(), 0u64);
    while let Some(start) = lines.peek()? {
        let cells = || start.split('\t');
        if sniff::is_table_header(start.as_bytes()) {
            columns = column_names(&lines.next()?.unwrap_or_default())?;
            continue;
        } else if sniff::is_report_start(start.as_bytes()) && cells().count() < Row::ALL.len() {
            break;
        } else if !cells().skip(1).any(|cell| parse_cell(cell).is_ok())
            && start.len() < START_BYTES / 2
        {
            lines.skip_other_text()?;
            // A row starts with a name, which could be any text.
            ensure!(
                lines.is_ended(),
                "the last line has no line end; is it a row that is cut short?"
            );
            continue;
        }
        let line = lines.next()?.unwrap_or_default();
        let cells: Vec<_> = line.trim_end().split('\t').collect();
        ensure!(
            cells.len() == columns.len(),
            "the row has {} cells but the header has {}; is it cut short?",
            cells.len(),
            columns.len()
        );
        let mut draft = Draft::default();
        columns.iter().zip(cells).try_for_each(|(column, cell)| store(column, cell, &mut draft))?;
        let total = draft.get(Row::Total, 0).unwrap_or(0);
        ensure!(
            total != total_above || names_an_input(&draft),
            "this row adds up those above and would count them twice; delete it"
        );
        total_above = total_above.saturating_add(total);
        keep(draft)?;
    }
    Ok(())
}

fn column_names(header: &str) -> Result<Vec<String>> {
    ensure!(
        header.contains('\t'),
        "the table's columns are not separated by tabs; save it as tab-separated text"
    );
    let name = |cell: &str| cell.trim_matches([' ', '"']).to_ascii_lowercase();
    Ok(header.trim_end().split('\t').map(name).collect())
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
    for (index, suffix) in SUFFIXES.into_iter().enumerate() {
        if let Some(&row) =
            Row::ALL.iter().find(|row| column.strip_suffix(suffix) == Some(row.key()))
        {
            draft.set(row, index, parse_cell(cell)?);
        }
    }
    Ok(())
}
