//! flagstat's rules, stated plainly, one record at a time.

use std::collections::BTreeMap;

use flagcount::{Row, Stats};
use serde_json::Value;

use super::records::Record;

/// The cells that are not zero, by column ("passed" or "failed") and row key.
pub type Cells = BTreeMap<(&'static str, String), u64>;

pub fn rows(flag: u16, mate_elsewhere: bool, mapq: u8) -> Vec<&'static str> {
    let has = |bit| flag & bit != 0;
    let mut rows = vec!["total"];
    let mut add_if = |condition: bool, row| rows.extend(condition.then_some(row));
    add_if(!has(0x4), "mapped");
    add_if(has(0x400), "duplicates");
    if has(0x100) {
        add_if(true, "secondary");
    } else if has(0x800) {
        add_if(true, "supplementary");
    } else {
        add_if(true, "primary");
        add_if(!has(0x4), "primary_mapped");
        add_if(has(0x400), "primary_duplicates");
        if has(0x1) {
            add_if(true, "paired");
            add_if(has(0x40), "read1");
            add_if(has(0x80), "read2");
            add_if(has(0x2) && !has(0x4), "properly_paired");
            add_if(has(0x8) && !has(0x4), "singletons");
            if !has(0x4) && !has(0x8) {
                add_if(true, "both_mapped");
                add_if(mate_elsewhere, "mate_on_other_chr");
                add_if(mate_elsewhere && mapq >= 5, "mate_on_other_chr_mapq5");
            }
        }
    }
    rows
}

pub fn tally(facts: impl IntoIterator<Item = (u16, bool, u8)>) -> Cells {
    let mut cells = Cells::new();
    for (flag, mate_elsewhere, mapq) in facts {
        let column = if flag & 0x200 == 0 { "passed" } else { "failed" };
        for row in rows(flag, mate_elsewhere, mapq) {
            *cells.entry((column, row.into())).or_default() += 1;
        }
    }
    cells
}

pub fn expected<'a>(records: impl IntoIterator<Item = &'a Record>) -> Cells {
    tally(
        records
            .into_iter()
            .map(|record| (record.flag, record.mate_reference != record.reference, record.mapq)),
    )
}

pub fn cells(stats: &Stats) -> Cells {
    let both = |&row: &Row| {
        [
            (("passed", row.key().into()), stats.passed(row)),
            (("failed", row.key().into()), stats.failed(row)),
        ]
    };
    Row::ALL.iter().flat_map(both).filter(|&(_, count)| count > 0).collect()
}

/// The cells of one object of `-O jsonl`.
pub fn json_cells(report: &Value) -> Cells {
    let column = |name: &'static str| {
        report[name]
            .as_object()
            .unwrap()
            .iter()
            .map(move |(key, count)| ((name, key.clone()), count.as_u64().unwrap()))
    };
    column("passed").chain(column("failed")).filter(|&(_, count)| count > 0).collect()
}
