//! A saved report while it is being read, and the checks that it is whole.

use crate::{
    error::{Error, Result, ensure},
    flag,
    name::Name,
    report::{MOST_RECORDS, Report},
    stats::{Counts, Histogram, Row, Stats},
};

/// Takes each report as it is completed.
pub(super) type Keep<'a> = dyn FnMut(Draft) -> Result<()> + 'a;

#[derive(Default)]
pub(super) struct Draft {
    pub(super) file: Option<Name>,
    pub(super) group: Option<Name>,
    pub(super) columns: [[Option<u64>; 16]; 2],
    bits: [Option<u64>; 16],
    histogram: Option<Box<Histogram>>,
}

impl Draft {
    pub(super) fn set_bit(&mut self, name: &str, count: u64) -> Result<()> {
        let bit = flag::bit_named(name).ok_or_else(|| not_a("the name of a FLAG bit", name))?;
        self.bits[bit] = Some(count);
        Ok(())
    }

    pub(super) fn set_flag(&mut self, value: &str, count: u64) -> Result<()> {
        let value = value.parse().map_err(|_| not_a("a FLAG", value))?;
        let histogram = self.histogram.get_or_insert_default();
        if count > 0 {
            histogram.add(value, count);
        }
        Ok(())
    }

    pub(super) fn finish(self, file: &Name) -> Result<Report> {
        let mut stats = Stats::default();
        for (column, cells) in stats.columns.iter_mut().zip(self.columns) {
            for &row in Row::ALL {
                column[row as usize] = cells[row as usize].ok_or_else(|| missing(row, cells))?;
            }
            check_column(column)?;
        }
        let records = stats.records();

        let has_bits = self.bits.iter().any(Option::is_some);
        ensure!(
            !has_bits || !self.bits[..flag::DEFINED_BITS].contains(&None),
            "the table of bits is cut short"
        );
        let bits = has_bits.then(|| Box::new(self.bits.map(Option::unwrap_or_default)));
        ensure!(
            self.bits.iter().all(|&count| count <= Some(records)),
            "a bit's count exceeds the total"
        );
        if let Some(histogram) = &self.histogram {
            let sum: u128 =
                histogram.by_frequency().iter().map(|&(_, count)| u128::from(count)).sum();
            ensure!(
                sum == records.into(),
                "the histogram does not add up to the total; is it cut short?"
            );
        }
        let counts = Counts { stats, bits, histogram: self.histogram };
        Ok(Report { file: self.file.unwrap_or_else(|| file.clone()), group: self.group, counts })
    }
}

fn missing(row: Row, cells: [Option<u64>; 16]) -> Error {
    match row {
        Row::Primary if cells[Row::Mapped as usize].is_some() => too_old(),
        _ => Error::damaged(format!(
            "the report lacks the row \"{}\"; is it cut short?",
            row.label()
        )),
    }
}

pub(super) fn too_old() -> Error {
    Error::unsupported(
        "the report is from samtools before 1.13 and lacks the three \"primary\" rows; run on the BAM, CRAM or SAM file",
    )
}

/// Catches an edited or mangled number, where the rows' own arithmetic can.
fn check_column(column: &[u64; 16]) -> Result<()> {
    let total = column[Row::Total as usize];
    ensure!(total <= MOST_RECORDS / 2, "the total {total} is too large to be a count");
    ensure!(column.iter().all(|&count| count <= total), "a row exceeds the total");
    let kinds = [Row::Primary, Row::Secondary, Row::Supplementary].map(|row| column[row as usize]);
    ensure!(
        kinds.iter().sum::<u64>() == total,
        "primary, secondary and supplementary do not add up to the total"
    );
    Ok(())
}

pub(super) fn parse_count(text: &str) -> Result<u64> {
    text.trim_matches([' ', '"']).parse().map_err(|_| not_a("a count in plain digits", text))
}

pub(super) fn not_a(what: &str, text: &str) -> Error {
    Error::damaged(format!("not {what}")).with_detail(Name::excerpt(text.as_bytes()))
}
