//! `flagcount stats`.

mod choosing;
pub mod cram;
mod cram_reference;
mod generated;
mod golden;
mod library;
mod limits;
mod naive;
mod outputs;
pub mod reads;
mod reference;
mod sections;

use crate::support::{command::Sandbox, records::header};

/// The lines of `report` that start with `key`, without it and with spaces for tabs.
pub fn rows(report: &str, key: &str) -> Vec<String> {
    let own = report.lines().filter_map(|line| line.strip_prefix(key)?.strip_prefix('\t'));
    own.map(|line| line.replace('\t', " ")).collect()
}

#[track_caller]
pub fn summary_number(report: &str, label: &str) -> String {
    let rest = report.split_once(&format!("SN\t{label}:\t")).expect(label).1;
    rest.split(['\t', '\n']).next().unwrap().into()
}

/// The report without the three lines that say how it was made.
fn body(report: &str) -> &str {
    report.splitn(4, '\n').nth(3).unwrap()
}

/// A sandbox whose `in.sam` has the usual header and `lines`, with spaces for tabs.
fn holding(lines: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    let records = lines.iter().map(|line| line.replace(' ', "\t") + "\n");
    sandbox.write("in.sam", header() + &String::from_iter(records));
    sandbox
}

#[track_caller]
fn report_on(lines: &[&str], options: &str) -> String {
    holding(lines).output(&format!("flagcount stats {options} in.sam"))
}
