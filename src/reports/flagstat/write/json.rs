//! Writes samtools' `-O json` format. The text is put together by hand so that it matches samtools
//! byte for byte, including its trailing spaces.
//!
//! Labelled output, which names each report, is an array of samtools' objects with the added
//! members `file` and `group`.

use std::io::{self, Write};

use serde_json::Value;

use super::{json_lines, percent::Percent};
use crate::reports::flagstat::{
    FlagReport,
    count::{Row, RowCounts},
};

/// The keys of the objects that hold the QC-passed and the QC-failed counts.
pub(crate) const COLUMNS: [&str; 2] = ["QC-passed reads", "QC-failed reads"];

/// Returns the key of `row` in samtools' JSON, which is its label with spaces around any `>=`.
pub(crate) fn key(row: Row) -> String {
    row.label().replace(">=", " >= ")
}

pub(crate) fn write(out: &mut dyn Write, reports: &[FlagReport], labelled: bool) -> io::Result<()> {
    if labelled {
        writeln!(out, "[")?;
    }
    for (index, report) in reports.iter().enumerate() {
        let member = |(key, value)| format!(" \"{key}\": {}", json_lines::to_safe_string(&value));
        let names = json_lines::names(report).into_iter().filter(|_| labelled).map(member);
        let columns = COLUMNS
            .iter()
            .zip(report.counts.columns())
            .map(|(name, column)| column_member(name, &column));
        let members: Vec<_> =
            names.chain(columns).chain(json_lines::extras(report).map(member)).collect();
        writeln!(
            out,
            "{{\n{}\n}}{}",
            members.join(",\n"),
            if index + 1 < reports.len() { "," } else { "" }
        )?;
    }
    if labelled {
        writeln!(out, "]")?;
    }
    Ok(())
}

/// Returns the JSON member `name`, whose value is an object with the counts and percentages of
/// `column`. Unknown counts and undefined percentages are `null`.
fn column_member(name: &str, column: &RowCounts) -> String {
    let mut members = Vec::new();
    for &row in Row::ALL {
        members.push(format!("  \"{}\": {}", key(row), Value::from(column[row as usize])));
        if let Some(percent) = Percent::of(row, column) {
            members.push(format!(
                "  \"{} %\": {}",
                key(row),
                percent.rounded().unwrap_or("null".into())
            ));
        }
    }
    format!(" \"{name}\": {{ \n{} \n }}", members.join(", \n"))
}
