//! `-O jsonl`: one object a report, with a versioned schema.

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

pub(crate) const SCHEMA: u64 = 1;
pub(crate) const COLUMNS: [&str; 2] = ["passed", "failed"];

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

pub(crate) fn names(report: &FlagReport) -> [Member; 2] {
    [
        ("file", report.file.to_unicode().into()),
        ("group", report.group.as_ref().map(Name::to_unicode).into()),
    ]
}

/// A member for each FLAG table that was asked for.
pub(crate) fn extras(report: &FlagReport) -> impl Iterator<Item = Member> {
    flag_tables::of(report).map(|(form, entries)| {
        let entries = entries.into_iter().map(|(key, count)| (form.key_name(key), count));
        (form.name(), entries.collect())
    })
}

/// JSON lets through some characters that a terminal acts on; this escapes them too.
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
