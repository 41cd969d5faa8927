//! Computes the percentages in flagstat's reports, and rounds them exactly as samtools does.

use std::borrow::Cow;

use crate::reports::flagstat::count::{Row, RowCounts};

/// `part` as a percentage of `whole`. It is undefined if `whole` is 0.
#[derive(Clone, Copy)]
pub(crate) struct Percent {
    pub(crate) part: u64,
    pub(crate) whole: u64,
}

impl Percent {
    /// Returns the percentage that samtools prints beside `row`, or `None` if it prints none there.
    pub(crate) fn of(row: Row, column: &RowCounts) -> Option<Self> {
        Some(Rate { row, base: row.percent_base()? }.of(column))
    }

    /// Returns the percentage with two decimals and no `%`, or `None` if it is undefined.
    ///
    /// samtools divides in single precision, so this does too: 3 of 4000 gives 0.08, where double
    /// precision would give 0.07.
    pub(crate) fn rounded(self) -> Option<String> {
        // An `f32` times 10,000 is exact in an `f64`, so rounding the product half to even gives
        // the same digits as printf's `%.2f`, in a tenth of the time.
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

    /// Returns the rounded percentage followed by `%`, or `N/A` if it is undefined.
    pub(crate) fn with_sign(self) -> Cow<'static, str> {
        self.rounded().map_or("N/A".into(), |number| (number + "%").into())
    }

    /// Returns the unrounded percentage in double precision, or `None` if it is undefined.
    pub(crate) fn exact(self) -> Option<f64> {
        (self.whole > 0).then(|| 100.0 * self.part as f64 / self.whole as f64)
    }
}

/// The definition of a percentage: the count in `row` over the count in `base`. `-O table` and
/// `--assert` refer to these by names such as `mapped_pct`, and apply them to QC-passed records.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rate {
    pub(crate) row: Row,
    pub(crate) base: Row,
}

impl Rate {
    /// Returns the four percentages that samtools prints, then the duplicate rate of primary
    /// records.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let samtools =
            Row::ALL.iter().filter_map(|&row| Some(Self { row, base: row.percent_base()? }));
        samtools.chain([Self { row: Row::PrimaryDuplicates, base: Row::Primary }])
    }

    pub(crate) fn key(self) -> String {
        format!("{}_pct", self.row.key())
    }

    /// Returns this percentage for `column`. It is undefined if the count in either row is unknown.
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
