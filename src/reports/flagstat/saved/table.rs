//! Reads saved reports in the format of `-O table`, in which each line after the header is one
//! report. Columns are found by name, so the table can still be read after someone has reordered or
//! added columns in a spreadsheet.

use super::{
    draft::{Draft, parse_cell, parse_count},
    part,
};
use crate::{
    error::{Result, ensure},
    reports::flagstat::{
        count::{Row, TableKind},
        write::{
            flag_tables::form_of,
            table::{SUFFIXES, name_in},
        },
    },
};

/// The number of leading counts that are enough to recognise a row: the total, and the primary,
/// secondary and supplementary counts, which must add up to it.
const SELF_CHECKING_COUNTS: usize = 4;

/// A table whose header has been read.
pub(super) struct Table {
    /// The names of the columns, in lowercase.
    columns: Vec<String>,
    /// The sum of the QC-passed totals in all rows so far, used to detect a row of column sums.
    total_above: u64,
}

impl Table {
    /// Parses a table's `header`. `above` is the preceding table, if the file has several in
    /// succession. Its sum is carried over, since a row of sums at the end may cover them all.
    pub(super) fn new(header: &str, above: Option<Self>) -> Result<Self> {
        ensure!(
            header.contains('\t'),
            "the table's columns are not separated by tabs; save it as tab-separated text"
        );
        let header = header.trim_end().to_ascii_lowercase();
        // Two tables that were joined side by side repeat their columns. Substrings are matched
        // because the join may have renamed one table's columns, with a suffix such as `_y` or
        // `.1`. `(qc-passed` comes from the first line of a text or TSV report beside the table.
        if header.matches("total_failed").count() > 1 || header.contains("(qc-passed") {
            return Err(part::side_by_side());
        }
        let columns = header.split('\t').map(|cell| cell.trim_matches([' ', '"']).into()).collect();
        Ok(Self { columns, total_above: above.map_or(0, |table| table.total_above) })
    }

    /// Returns whether `line` is meant as a row of this table, even a damaged one. It is if it has
    /// as many cells as the header, if it starts with a name, an empty group and a count, or if it
    /// has tabs and its first counts add up as a report's do.
    pub(super) fn has_row(&self, line: &str) -> bool {
        let cells = Vec::from_iter(line.split('\t'));
        line.trim_end().split('\t').count() <= self.columns.len()
            && self.columns.len() <= cells.len()
            || matches!(cells[..], [_, "", total, ..] if parse_count(total).is_ok())
            || cells.len() > 1 && part::has_table_counts(line, SELF_CHECKING_COUNTS)
    }

    /// Reads one row as a report. Fails on a row of column sums that someone added in a
    /// spreadsheet, because its records would be counted twice.
    pub(super) fn read_row(&mut self, line: &str) -> Result<Draft> {
        let mut cells = Vec::from_iter(line.split('\t'));
        while cells.len() > self.columns.len() && cells.pop_if(|it| it.trim().is_empty()).is_some()
        {
        }
        ensure!(
            cells.len() == self.columns.len(),
            "the row has {} cells but the header has {}; is it cut short?",
            cells.len(),
            self.columns.len()
        );
        let mut draft = Draft::default();
        for (column, cell) in self.columns.iter().zip(cells) {
            store(column, cell, &mut draft)?;
        }
        let total = draft.get(Row::Total, 0).unwrap_or(0);
        ensure!(
            total != self.total_above || total == 0 || names_an_input(&draft),
            "this row adds up those above and would count them twice; delete it"
        );
        self.total_above = self.total_above.saturating_add(total);
        Ok(draft)
    }
}

/// Returns whether the row's `file` cell names an input, as opposed to being empty or a caption
/// such as "Total" for a row of sums. A name with a dot, such as `total.bam`, is taken for an
/// input.
fn names_an_input(draft: &Draft) -> bool {
    draft.file.as_ref().is_some_and(|file| {
        !file.as_bytes().to_ascii_lowercase().starts_with(b"total")
            || file.as_bytes().contains(&b'.')
    })
}

/// Stores `cell` in `draft` according to the name of its `column`. Percentages and columns with
/// unknown names, which a user may have added, are ignored.
fn store(column: &str, cell: &str, draft: &mut Draft) -> Result<()> {
    if column == "file" {
        draft.file = name_in(cell);
    } else if column == "group" {
        draft.group = name_in(cell);
    } else if let Some((word, key)) = column.split_once('_')
        && let Some(kind) = TableKind::ALL.into_iter().find(|&kind| form_of(kind).word() == word)
        && form_of(kind).parse_key(key).is_ok()
    {
        draft.set_entry(kind, key, parse_count(cell)?)?;
    }
    for (index, suffix) in SUFFIXES.into_iter().enumerate() {
        if let Some(&row) =
            Row::ALL.iter().find(|row| column.strip_suffix(suffix) == Some(row.key()))
        {
            // pandas saves `NA` as an empty cell.
            draft.set(row, index, if cell.is_empty() { None } else { parse_cell(cell)? });
        }
    }
    Ok(())
}
