//! Writes samtools' `-O tsv` format, whose three columns are the QC-passed count, the QC-failed
//! count and the row's label. Labelled output adds the file and the group as two more columns.

use std::{
    fmt::Display,
    io::{self, Write},
};

use super::{
    flag_tables,
    percent::Percent,
    table::{UNKNOWN, cell},
    text::TOTAL_NOTE,
};
use crate::reports::flagstat::{FlagReport, count::Row};

pub(crate) fn write(out: &mut dyn Write, report: &FlagReport, labelled: bool) -> io::Result<()> {
    let ending = match labelled {
        true => format!(
            "\t{}\t{}",
            cell(&report.file),
            report.group.as_ref().map_or(String::new(), cell)
        ),
        false => String::new(),
    };
    let mut line = |first: &dyn Display, second: &dyn Display, label: &dyn Display| {
        writeln!(out, "{first}\t{second}\t{label}{ending}")
    };

    let (stats, columns) = (&report.counts.stats, report.counts.columns());
    for &row in Row::ALL {
        let (label, note) = (row.label(), if row == Row::Total { TOTAL_NOTE } else { "" });
        let [passed, failed] =
            columns.map(|column| column[row as usize].map_or(UNKNOWN.into(), |n| n.to_string()));
        line(&passed, &failed, &format_args!("{label}{note}"))?;
        if let [Some(passed), Some(failed)] =
            columns.each_ref().map(|column| Percent::of(row, column))
        {
            line(&passed.with_sign(), &failed.with_sign(), &format_args!("{label} %"))?;
        }
    }
    // The FLAG tables do not separate QC-passed from QC-failed records, so their lines have a count
    // and its percentage of all records in the first two columns.
    let share = |part| Percent { part, whole: stats.records() }.with_sign();
    for (form, entries) in flag_tables::of(report) {
        for (key, count) in entries {
            let words =
                [form.word().into(), form.key_name(key)].into_iter().chain(form.tsv_note(key));
            line(&count, &share(count), &Vec::from_iter(words).join(" "))?;
        }
    }
    Ok(())
}
