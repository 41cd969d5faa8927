//! A saved report while it is being read, and the checks that it is whole.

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

/// Takes each report as it is completed.
pub(super) type Keep<'a> = dyn FnMut(Draft) -> Result<()> + 'a;

#[derive(Default)]
pub(super) struct Draft {
    pub(super) file: Option<Name>,
    pub(super) group: Option<Name>,
    columns: [RowCounts; 2],
    /// Whether the report gave each cell, if only as unknown.
    is_given: [[bool; 16]; 2],
    /// The entries of each of [`TableKind::ALL`] that has begun.
    tables: [Option<BTreeMap<u16, u64>>; TableKind::ALL.len()],
}

impl Draft {
    pub(super) fn set(&mut self, row: Row, column: usize, count: Option<u64>) {
        (self.columns[column][row as usize], self.is_given[column][row as usize]) = (count, true);
    }

    pub(super) fn get(&self, row: Row, column: usize) -> Option<u64> {
        self.columns[column][row as usize]
    }

    pub(super) fn begin_table(&mut self, kind: TableKind) -> &mut BTreeMap<u16, u64> {
        self.tables[kind as usize].get_or_insert_default()
    }

    pub(super) fn has_table(&self, kind: TableKind) -> bool {
        self.tables[kind as usize].is_some()
    }

    pub(super) fn set_entry(&mut self, kind: TableKind, key: &str, count: u64) -> Result<()> {
        self.begin_table(kind).insert(form_of(kind).parse_key(key)?, count);
        Ok(())
    }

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

/// A row's count, which may be given as unknown.
pub(super) fn parse_cell(text: &str) -> Result<Option<u64>> {
    let is_unknown = text.trim_matches([' ', '"']).eq_ignore_ascii_case(UNKNOWN);
    (!is_unknown).then(|| parse_count(text)).transpose()
}

/// A spreadsheet or pandas may have saved it as a float: `268.0`, or `2.68e2`.
pub(super) fn parse_count(text: &str) -> Result<u64> {
    let number = text.trim_matches([' ', '"']);
    let count = number.parse().ok().or_else(|| whole_float(number));
    count.ok_or_else(|| Error::not_a("a count in plain digits", text))
}

/// `None` also for `1.2e7`, which may have been rounded, and for `268.000`, which may be thousands.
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
