//! `flagcount qc`.

mod autosomes;
mod command;
mod contamination;
mod files;
mod gates;
mod generated;
mod identity;
mod lanes;
mod library;
mod partial;
mod people;
mod resume;
mod saved;
mod sex;
mod sites;
mod targets;
mod verdicts;

use std::collections::BTreeMap;

use serde_json::Value;

/// One row of the summary: each cell by the name of its column.
type Row = BTreeMap<String, String>;

#[track_caller]
fn rows(table: &str) -> Vec<Row> {
    let mut lines = table.lines().map(|line| Vec::from_iter(line.split('\t').map(String::from)));
    let heading = lines.next().expect("a table has a heading");
    let row = |cells: Vec<String>| {
        assert_eq!(cells.len(), heading.len(), "{cells:?}");
        heading.iter().cloned().zip(cells).collect()
    };
    lines.map(row).collect()
}

/// Returns the cells of the column `key`, with spaces between them.
#[track_caller]
fn column(table: &str, key: &str) -> String {
    Vec::from_iter(rows(table).into_iter().map(|row| row[key].clone())).join(" ")
}

#[track_caller]
fn samples(json: &str) -> Value {
    serde_json::from_str::<Value>(json).unwrap()["samples"].take()
}
