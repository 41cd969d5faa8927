//! Percentages, rounded as samtools rounds them.

use std::borrow::Cow;

use crate::reports::flagstat::count::{Row, RowCounts};

#[derive(Clone, Copy)]
pub(crate) struct Percent {
    pub(crate) part: u64,
    pub(crate) whole: u64,
}

impl Percent {
    /// The percentage that samtools gives beside `row`, if it gives one.
    pub(crate) fn of(row: Row, column: &RowCounts) -> Option<Self> {
        Some(Rate { row, base: row.percent_base()? }.of(column))
    }

    /// With two decimals. samtools divides in single precision, so 3 of 4000 is 0.08, not 0.07.
    pub(crate) fn rounded(self) -> Option<String> {
        // The product is exact, so this rounds as printf does, in a tenth of the time.
        let hundredths = f64::from(self.part as f32 / self.whole as f32) * 10_000.0;
        let hundredths = (self.whole > 0).then(|| hundredths.round_ties_even() as u64)?;
        let mut text = String::with_capacity(8);
        text.push_str(itoa::Buffer::new().format(hundredths / 100));
        text.push('.');
        text.extend(
            [hundredths / 10, hundredths].map(|digit| char::from(b'0' + (digit % 10) as u8)),
        );
        Some(text)
    }

    pub(crate) fn with_sign(self) -> Cow<'static, str> {
        self.rounded().map_or("N/A".into(), |number| (number + "%").into())
    }

    pub(crate) fn exact(self) -> Option<f64> {
        (self.whole > 0).then(|| 100.0 * self.part as f64 / self.whole as f64)
    }
}

/// A percentage of QC-passed records that tables and assertions know by name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rate {
    pub(crate) row: Row,
    pub(crate) base: Row,
}

impl Rate {
    /// samtools' four, and the duplicate rate.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let samtools =
            Row::ALL.iter().filter_map(|&row| Some(Self { row, base: row.percent_base()? }));
        samtools.chain([Self { row: Row::PrimaryDuplicates, base: Row::Primary }])
    }

    pub(crate) fn key(self) -> String {
        format!("{}_pct", self.row.key())
    }

    /// Undefined if either row is unknown.
    pub(crate) fn of(self, column: &RowCounts) -> Percent {
        let counts = column[self.row as usize].zip(column[self.base as usize]);
        counts.map_or(Percent { part: 0, whole: 0 }, |(part, whole)| Percent { part, whole })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_as_samtools_does() {
        let shown = |part, whole| Percent { part, whole }.with_sign();
        assert_eq!(shown(3, 4000), "0.08%");
        assert_eq!(shown(1, 32), "3.12%");
        assert_eq!(shown(3, 32), "9.38%");
        assert_eq!(shown(0, 0), "N/A");
        for (part, whole) in (1..700).flat_map(|whole| (0..=whole).map(move |part| (part, whole))) {
            let printed = format!("{:.2}%", f64::from(part as f32 / whole as f32) * 100.0);
            assert_eq!(shown(part, whole), printed);
        }
    }
}
