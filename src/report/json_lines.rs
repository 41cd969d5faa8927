//! `-O jsonl`: one object a report, with a versioned schema.

use std::io::{self, Write};

use serde_json::Value;

use super::Report;
use crate::{
    count::flags::{Row, RowCounts},
    name::{Name, is_unsafe_to_show},
    records::flag,
};

pub(crate) const SCHEMA: u64 = 1;
pub(crate) const COLUMNS: [&str; 2] = ["passed", "failed"];

type Member = (&'static str, Value);

pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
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

pub(super) fn names(report: &Report) -> [Member; 2] {
    [
        ("file", report.file.to_unicode().into()),
        ("group", report.group.as_ref().map(Name::to_unicode).into()),
    ]
}

/// `bits` and `histogram`, where they were asked for.
pub(super) fn extras(report: &Report) -> impl Iterator<Item = Member> {
    let bits = || report.shown_bits().map(|(bit, count)| (flag::BITS[bit].0, count)).collect();
    let histogram = || {
        report.histogram().into_iter().map(|(value, count)| (value.to_string(), count)).collect()
    };
    let bits = report.counts.bits.as_ref().map(|_| ("bits", bits()));
    bits.into_iter().chain(report.counts.histogram.as_ref().map(|_| ("histogram", histogram())))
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
