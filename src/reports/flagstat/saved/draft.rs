//! Collects the contents of a saved report while a parser reads it, and then checks that the report
//! is complete and consistent. This file also parses counts, for all the formats.

use std::collections::BTreeMap;

use super::derive;
use crate::{
    error::{Error, Result, ensure},
    name::Name,
    reports::flagstat::{
        FlagReport,
        count::{FlagCounts, Row, RowCounts, TableKind},
        write::{flag_tables::form_of, table::UNKNOWN},
    },
};

/// The callback to which a parser passes each report that it has read.
pub(super) type Keep<'a> = dyn FnMut(Draft) -> Result<()> + 'a;

/// A saved report that has been read in part or in full, but not checked yet.
#[derive(Default)]
pub(super) struct Draft {
    pub(super) file: Option<Name>,
    pub(super) group: Option<Name>,
    /// The QC-passed counts (column 0) and the QC-failed counts (column 1).
    columns: [RowCounts; 2],
    /// Whether the report mentioned each cell of `columns`, even if only to say that it is unknown.
    /// This distinguishes an unknown count from one that was lost by truncation.
    is_given: [[bool; 16]; 2],
    /// The entries so far of each FLAG table, indexed by [`TableKind`]. A table is `None` until the
    /// parser has seen some part of it.
    tables: [Option<BTreeMap<u16, u64>>; TableKind::ALL.len()],
}

impl Draft {
    /// Stores the count that the report gives for a cell. `None` means that it is given as unknown.
    pub(super) fn set(&mut self, row: Row, column: usize, count: Option<u64>) {
        (self.columns[column][row as usize], self.is_given[column][row as usize]) = (count, true);
    }

    pub(super) fn get(&self, row: Row, column: usize) -> Option<u64> {
        self.columns[column][row as usize]
    }

    /// Notes that the report has the FLAG table `kind`, and returns its entries so far.
    pub(super) fn begin_table(&mut self, kind: TableKind) -> &mut BTreeMap<u16, u64> {
        self.tables[kind as usize].get_or_insert_default()
    }

    pub(super) fn has_table(&self, kind: TableKind) -> bool {
        self.tables[kind as usize].is_some()
    }

    /// Stores an entry of a FLAG table, whose `key` is spelled as in the report.
    pub(super) fn set_entry(&mut self, kind: TableKind, key: &str, count: u64) -> Result<()> {
        self.begin_table(kind).insert(form_of(kind).parse_key(key)?, count);
        Ok(())
    }

    /// Checks the report, derives the missing rows where possible, and returns the result. The
    /// report is labelled with `file` unless it named a file itself.
    pub(super) fn finish(mut self, file: &Name) -> Result<FlagReport> {
        for (column, is_given) in self.columns.iter_mut().zip(self.is_given) {
            for &row in Row::ALL {
                ensure!(
                    is_given[row as usize] || !row.is_original(),
                    "the report lacks the row \"{}\"; is it cut short?",
                    row.label()
                );
            }
            derive::complete(column)?;
        }
        let mut counts = FlagCounts::from_columns(self.columns);
        for (kind, entries) in TableKind::ALL.into_iter().zip(self.tables) {
            let Some(entries) = entries.map(Vec::from_iter) else { continue };
            form_of(kind).check(&entries, counts.stats.records())?;
            counts.tables.set(kind, &entries);
        }
        let file = self.file.unwrap_or_else(|| file.clone());
        Ok(FlagReport { file, group: self.group, counts })
    }
}

/// Parses the count in a row, and returns `None` for `NA`, which marks an unknown count.
pub(super) fn parse_cell(text: &str) -> Result<Option<u64>> {
    let is_unknown = text.trim_matches([' ', '"']).eq_ignore_ascii_case(UNKNOWN);
    (!is_unknown).then(|| parse_count(text)).transpose()
}

/// Parses a count, ignoring spaces and quotes around it. A whole number in floating-point form,
/// such as `268.0` or `2.68e2`, is accepted, because a spreadsheet or pandas may save it so.
pub(super) fn parse_count(text: &str) -> Result<u64> {
    let number = text.trim_matches([' ', '"']);
    let count = number.parse().ok().or_else(|| whole_float(number));
    count.ok_or_else(|| Error::not_a("a count in plain digits", text))
}

/// Returns the value of a floating-point `number` if it is certain to be an exact whole number.
///
/// Besides fractions, this refuses `1.2e7`, which does not spell out every digit and so may have
/// been rounded, and `268.000`, whose point may be a thousands separator.
fn whole_float(number: &str) -> Option<u64> {
    let (digits, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let (whole, fraction) = digits.split_once('.')?;
    let (more, zeros) = fraction.split_at_checked(exponent.parse().ok()?)?;
    let may_be_thousands = digits == number && whole.len() <= 3 && whole != "0" && zeros.len() == 3;
    let is_exact = zeros.bytes().all(|digit| digit == b'0') && !may_be_thousands;
    [whole, more].concat().parse().ok().filter(|_| is_exact)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_float_is_a_count_only_if_it_is_whole_and_has_every_digit() {
        for text in ["268", "268.0", "268.", "268.00", "268.000000", "2.68e2", "2.680E+02"] {
            assert_eq!(parse_count(text).unwrap(), 268, "{text}");
        }
        for text in ["268.5", "268.000", "2.7e2", "3e2", "2.685e2", "2680.0e-1", "-1.0", ".", ".0"]
        {
            assert!(parse_count(text).is_err(), "{text}");
        }
    }
}
