//! Splits a file of sites into rows of cells, however people have saved it.

use crate::{
    error::{Error, Result},
    input::text::bare,
    name::Name,
};

/// Calls `visit` with the line number and the cells of each row, which must have at least `width` cells.
/// Comments and empty rows are skipped. So are titles and headings above the first site.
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
        has_begun = has_begun || first.eq_ignore_ascii_case("#CHROM") || may_be_site(&cells, width);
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

/// Returns whether a row looks like an attempt at a site, unlike a title such as `Panel 7`. The test is loose,
/// so that a damaged first row is reported and not skipped.
fn may_be_site(cells: &[&str], width: usize) -> bool {
    let numbers = || cells.iter().filter(|cell| number(cell).is_ok());
    let names_position = cells[0]
        .split_once(':')
        .is_some_and(|(name, rest)| !name.is_empty() && rest.starts_with(char::is_numeric));
    let has_fraction = numbers().any(|cell| cell.contains(['.', ',']));
    !cells[0].starts_with('#')
        && (names_position
            || cells.len() + 1 >= width && (has_fraction || width > 2 && numbers().count() > 0))
}

/// Reads a finite number, which may have a decimal comma.
pub(super) fn number(cell: &str) -> Result<f64> {
    let value = cell.parse().or_else(|_| cell.replace(',', ".").parse::<f64>());
    value.ok().filter(|it| it.is_finite()).ok_or_else(|| Error::damaged("a cell is not a number"))
}
