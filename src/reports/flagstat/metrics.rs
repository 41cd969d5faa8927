//! Declares flagstat's counts and percentages as metrics, which gates can test.

use std::sync::LazyLock;

use super::{
    count::{FlagCounts, Row, RowCounts, rows_of},
    write::{percent::Rate, table::SUFFIXES},
};
use crate::{
    records::{Placement, flag},
    reports::metric::{Measure, Missing, Unit, percent},
};

/// The key, the title and the description of each metric that every summary of `qc` shows, in the
/// order of its columns. The other metrics are described by their rows.
const IN_SUMMARY: [(&str, &str, &str); 4] = [
    (
        "primary",
        "Reads",
        "The number of reads, which are the primary records that are not flagged as QC-failed.",
    ),
    ("primary_mapped_pct", "Mapped", "The percentage of the reads that are mapped."),
    (
        "primary_duplicates_pct",
        "Duplicates",
        "The percentage of the reads that are flagged as duplicates. It is 0 if no tool has marked them.",
    ),
    (
        "properly_paired_pct",
        "Proper pairs",
        "The percentage of the paired reads that the aligner flagged as properly paired.",
    ),
];

/// The counts of QC-passed records, then their percentages, and then the counts of QC-failed records.
pub(crate) static MEASURES: LazyLock<Vec<Measure<FlagCounts>>> = LazyLock::new(|| {
    let counts = |column| Records::all().map(move |records| records.as_count(column));
    counts(0).chain(Records::all().filter_map(Records::as_percentage)).chain(counts(1)).collect()
});

/// The records that a metric counts.
#[derive(Clone, Copy)]
enum Records {
    InRow(Row),
    /// The total minus the mapped records. flagstat has no row for these.
    Unmapped,
}

impl Records {
    fn all() -> impl Iterator<Item = Self> {
        Row::ALL.iter().map(|&row| Self::InRow(row)).chain([Self::Unmapped])
    }

    fn key(self) -> &'static str {
        if let Self::InRow(row) = self { row.key() } else { "unmapped" }
    }

    /// Returns the words for these records, in lower case.
    fn in_words(self) -> &'static str {
        let Self::InRow(row) = self else { return "unmapped records" };
        match row {
            Row::Total => "records",
            Row::Primary => "reads",
            Row::Secondary => "secondary records",
            Row::Supplementary => "supplementary records",
            Row::Duplicates => "duplicate records",
            Row::PrimaryDuplicates => "duplicate reads",
            Row::Mapped => "mapped records",
            Row::PrimaryMapped => "mapped reads",
            Row::Paired => "paired reads",
            Row::Read1 => "first reads",
            Row::Read2 => "second reads",
            Row::ProperlyPaired => "properly paired reads",
            Row::BothMapped => "reads in mapped pairs",
            Row::Singletons => "singletons",
            Row::MateOnOtherChr => "mates on other references",
            Row::MateOnOtherChrMapq5 => "mates on other references (MAPQ 5)",
        }
    }

    /// Returns whether a record is one of these, in `column`.
    fn has(self, column: usize, flag: u16, placement: Placement) -> bool {
        usize::from(flag & flag::QCFAIL != 0) == column
            && match self {
                Self::InRow(row) => rows_of(flag, placement) >> row as u16 & 1 != 0,
                Self::Unmapped => flag & flag::UNMAP != 0,
            }
    }

    fn among(self, column: &RowCounts) -> Result<u64, Missing> {
        let count = |row: Row| {
            column[row as usize].ok_or_else(|| Missing::unknown("an older tool's report lacks it"))
        };
        match self {
            Self::InRow(row) => count(row),
            Self::Unmapped => Ok(count(Row::Total)? - count(Row::Mapped)?),
        }
    }

    /// Returns the number of these records in `column`, which is 0 for QC-passed records and 1 for
    /// QC-failed ones.
    fn as_count(self, column: usize) -> Measure<FlagCounts> {
        let meaning = if let Self::InRow(row) = self { row.meaning() } else { "Records with 0x4." };
        let description =
            format!("{meaning} Only QC-{} records count.", ["passed", "failed"][column]);
        declare(
            [SUFFIXES[column], ["Number of", "QC-failed"][column]],
            self,
            Unit::Count,
            &description,
            move |columns| Ok(self.among(&columns[column])? as f64),
        )
        .about(move |flag, placement| self.has(column, flag, placement))
    }

    /// Returns the percentage of these records among QC-passed ones, or `None` if they have none.
    fn as_percentage(self) -> Option<Measure<FlagCounts>> {
        let base = match self {
            Self::InRow(Row::Duplicates) | Self::Unmapped => Row::Total,
            Self::InRow(row) => Rate::all().find(|rate| rate.row == row)?.base,
        };
        let description =
            format!("The count {} as a percentage of the count {}.", self.key(), base.key());
        // The page of qc shows the cause to readers who do not know keys such as `paired`.
        let in_plain_words = match self {
            Self::InRow(Row::ProperlyPaired) => " (no read is paired)",
            _ if base == Row::Primary => " (there are no reads)",
            _ => "",
        };
        let cause = format!("{} is 0{in_plain_words}", base.key());
        let measure =
            declare(["_pct", "Share of"], self, Unit::Percent, &description, move |[passed, _]| {
                percent(self.among(passed)?, Self::InRow(base).among(passed)?, &cause)
            });
        let is_in_part = move |flag, placement| self.has(0, flag, placement);
        Some(measure.about(is_in_part).about(move |flag, placement| {
            Self::InRow(base).has(0, flag, placement) && !is_in_part(flag, placement)
        }))
    }
}

/// `suffix` ends the metric's key, and `title_start` starts its title.
fn declare(
    [suffix, title_start]: [&str; 2],
    records: Records,
    unit: Unit,
    description: &str,
    value: impl Fn(&[RowCounts; 2]) -> Result<f64, Missing> + Send + Sync + 'static,
) -> Measure<FlagCounts> {
    let key = &*[records.key(), suffix].concat();
    let title = &*format!("{title_start} {}", records.in_words());
    let column = IN_SUMMARY.iter().position(|it| it.0 == key);
    let (_, title, description) =
        column.map_or((key, title, description), |column| IN_SUMMARY[column]);
    Measure::new(key, title, unit, description, move |counts: &FlagCounts| value(&counts.columns()))
        .in_column(column.map(|column| column as u8))
}
