//! Writes `-O jsonl`, flagcount's own JSON Lines format, which has one object for each report and a
//! versioned schema. The writer of `-O json` uses the same members for names and FLAG tables.

use std::io::{self, Write};

use serde_json::Value;

use super::flag_tables;
use crate::{
    name::{Name, is_unsafe_to_show},
    reports::flagstat::{
        FlagReport,
        count::{Row, RowCounts},
    },
};

/// The version of the format. It rises when a member changes its meaning, but not when one is
/// added.
pub(crate) const SCHEMA: u64 = 1;
/// The keys of the objects that hold the QC-passed and the QC-failed counts.
pub(crate) const COLUMNS: [&str; 2] = ["passed", "failed"];

/// A key of a JSON object, and its value.
type Member = (&'static str, Value);

pub(crate) fn write(out: &mut dyn Write, report: &FlagReport) -> io::Result<()> {
    let rows =
        |column: RowCounts| Row::ALL.iter().map(|&row| (row.key(), column[row as usize])).collect();
    let columns = COLUMNS.into_iter().zip(report.counts.columns().map(rows));
    let members = [("schema", SCHEMA.into())]
        .into_iter()
        .chain(names(report))
        .chain(columns)
        .chain(extras(report));
    writeln!(out, "{}", to_safe_string(&members.collect()))
}

/// Returns the members `file` and `group`. The group is `null` for a report without one.
pub(crate) fn names(report: &FlagReport) -> [Member; 2] {
    [
        ("file", report.file.to_unicode().into()),
        ("group", report.group.as_ref().map(Name::to_unicode).into()),
    ]
}

/// Returns a member for each FLAG table (`--bits`, `--histogram`) that the report has.
pub(crate) fn extras(report: &FlagReport) -> impl Iterator<Item = Member> {
    flag_tables::of(report).map(|(form, entries)| {
        let entries = entries.into_iter().map(|(key, count)| (form.key_name(key), count));
        (form.name(), entries.collect())
    })
}

/// Serialises `value` so that it is safe to print. JSON allows some control and text-direction
/// characters that a terminal would act on, so these are escaped as well.
pub(crate) fn to_safe_string(value: &Value) -> String {
    let mut safe = String::new();
    for c in value.to_string().chars() {
        if is_unsafe_to_show(c) {
            safe += &format!("\\u{:04x}", u32::from(c))
        } else {
            safe.push(c)
        }
    }
    safe
}
