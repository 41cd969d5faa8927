//! Splits a file of sites into rows of cells, however people have saved it.

use crate::{
    error::{Error, Result},
    input::text::bare,
    name::Name,
};

/// Calls `visit` with the line number and the cells of each row, which must have at least `width` cells.
/// Comments and empty rows are skipped. So is a title or a heading, which is a row above all others that
/// is too narrow or has no number in its second cell.
pub(super) fn for_each_row(
    text: &str,
    width: usize,
    mut visit: impl FnMut(usize, &[&str]) -> Result<()>,
) -> Result<()> {
    let (mut cells, mut has_begun) = (Vec::new(), false);
    for (line, row) in (1..).zip(text.lines().map(str::trim)) {
        // A cell of a VCF may hold commas and semicolons, and a number before a semicolon may hold one comma.
        let first_word = row.split(' ').next().unwrap_or_default();
        let separator = match first_word.split_once(';') {
            _ if row.contains('\t') => '\t',
            Some((first, _)) if first.matches(',').count() < 2 => ';',
            _ if first_word.contains(',') => ',',
            _ => ' ',
        };
        cells.clear();
        cells.extend(row.split(separator).map(bare).filter(|cell| !cell.is_empty()));
        let Some(first) = cells.first() else { continue };
        has_begun |= first.eq_ignore_ascii_case("#CHROM")
            || cells.len() >= width && number(cells[1]).is_ok() && !first.starts_with('#');
        if has_begun && !first.starts_with('#') {
            let visited = if cells.len() < width {
                Err(Error::damaged(format!("the row has fewer than {width} cells")))
            } else {
                visit(line, &cells)
            };
            visited.map_err(|error| {
                error.with_detail(Name::excerpt(row.as_bytes())).at(format_args!("line {line}"))
            })?;
        }
    }
    Ok(())
}

/// Reads a finite number, which may have a decimal comma.
pub(super) fn number(cell: &str) -> Result<f64> {
    let value = cell.parse().or_else(|_| cell.replace(',', ".").parse::<f64>());
    value.ok().filter(|it| it.is_finite()).ok_or_else(|| Error::damaged("a cell is not a number"))
}
